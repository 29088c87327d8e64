"""Writes the table of `churnstream features` with DuckDB. Arguments: the log, a UTC midnight in ms, the CSV's path."""

import sys

import duckdb

DAY_MS: int = 86_400_000
HOUR_MS: int = 3_600_000
WINDOWS_DAYS: list[int] = [7, 30]
PAGES: dict[str, str] = {
    "songs": "NextSong",
    "thumbs_up": "Thumbs Up",
    "thumbs_down": "Thumbs Down",
    "playlist_adds": "Add to Playlist",
    "friends_added": "Add Friend",
    "ads": "Roll Advert",
    "errors": "Error",
    "home_visits": "Home",
    "help_visits": "Help",
    "settings_visits": "Settings",
    "upgrade_visits": "Upgrade",
    "downgrade_visits": "Downgrade",
    "upgrades_submitted": "Submit Upgrade",
    "downgrades_submitted": "Submit Downgrade",
}
PER_SESSION: dict[str, str] = {"actions": "events"} | {n: n for n in ["songs", "thumbs_up", "thumbs_down", "ads"]}

# One pass over the file leaves a row for each user, session id and day. The rest works on those few rows.
SPANS: str = f"""
CREATE TABLE spans AS
SELECT userId AS user_id, sessionId, ts // {DAY_MS} AS day, min(ts) AS first_ts, max(ts) AS last_ts,
  count(*) AS events,
  {", ".join(f"count_if(page = '{page}') AS {name}" for name, page in PAGES.items())},
  sum(CASE WHEN page = 'NextSong' THEN length ELSE 0 END) AS listening_seconds,
  bool_or(page = 'Cancellation Confirmation') AS churned, min(registration) AS registration, max(gender) AS gender,
  max(CASE WHEN level = 'paid' THEN ts END) AS last_paid_ts
FROM read_json($log, format = 'newline_delimited', columns = {{
  ts: 'BIGINT', userId: 'VARCHAR', sessionId: 'BIGINT', page: 'VARCHAR', level: 'VARCHAR',
  registration: 'BIGINT', gender: 'VARCHAR', length: 'DOUBLE'}})
WHERE userId <> '' AND ts < $as_of
GROUP BY ALL"""

SESSIONS: str = f"""
CREATE TABLE sessions AS
WITH pauses AS (
  SELECT *, first_ts - lag(last_ts) OVER (PARTITION BY user_id, sessionId ORDER BY day) AS pause_ms FROM spans),
numbered AS (
  SELECT *, count(CASE WHEN pause_ms > {DAY_MS} THEN 1 END) OVER (PARTITION BY user_id, sessionId ORDER BY day) AS part
  FROM pauses)
SELECT user_id, min(first_ts) AS first_ts, max(last_ts) AS last_ts FROM numbered GROUP BY user_id, sessionId, part"""


def table_query(as_of: int) -> str:
    totals: list[str] = []
    sessions: list[str] = []
    ratios: list[str] = []
    for suffix, since in [("", 0)] + [(f"_{days}d", as_of - days * DAY_MS) for days in WINDOWS_DAYS]:
        recent = f"FILTER (last_ts >= {since})"
        totals += [f"coalesce(sum({n}) {recent}, 0) AS {n}{suffix}" for n in ["events", "listening_seconds", *PAGES]]
        totals.append(f"count(DISTINCT day) {recent} AS active_days{suffix}")
        count, busy_ms = f"count(*) {recent}", f"sum(last_ts - first_ts) {recent}"
        between_ms = f"greatest(0, max(last_ts) {recent} - min(first_ts) {recent} - {busy_ms})"
        sessions += [
            f"{count} AS sessions{suffix}",
            f"{busy_ms} / {HOUR_MS} / {count} AS avg_session_hours{suffix}",
            f"CASE WHEN {count} > 1 THEN {between_ms} / {HOUR_MS} / ({count} - 1) END AS avg_session_gap_hours{suffix}",
        ]
        ratios += [
            f"{total}{suffix} / nullif(sessions{suffix}, 0) AS {name}_per_session{suffix}"
            for name, total in PER_SESSION.items()
        ]
    return f"""
    SELECT *, {", ".join(ratios)}
    FROM (
      SELECT user_id, bool_or(churned)::INT AS churned, {", ".join(totals)},
        greatest(0, max(last_ts) - min(registration)) / {DAY_MS} AS tenure_days,
        greatest(0, min(first_ts) - min(registration)) / {DAY_MS} AS days_to_first_event,
        ({as_of} - max(last_ts)) / {DAY_MS} AS days_since_last_event,
        CASE WHEN max(last_paid_ts) = max(last_ts) THEN 'paid' ELSE 'free' END AS level,
        (max(last_paid_ts) IS NOT NULL)::INT AS ever_paid, arg_max(gender, day) AS gender
      FROM spans GROUP BY user_id)
    JOIN (SELECT user_id, {", ".join(sessions)} FROM sessions GROUP BY user_id) USING (user_id)
    ORDER BY user_id"""


def main(log: str, as_of: int, out: str) -> None:
    database = duckdb.connect()
    database.execute("SET enable_progress_bar = false")
    database.execute(SPANS, {"log": log, "as_of": as_of})
    database.execute(SESSIONS)
    database.sql(table_query(as_of)).write_csv(out)
    print(duckdb.__version__)


main(sys.argv[1], int(sys.argv[2]), sys.argv[3])
