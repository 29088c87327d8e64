import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.apache.kafka.streams.state.ReadOnlyKeyValueStore;

/** Turns the stored days into the table that `churnstream features` prints. This is not timed, on either side. */
final class Table {
  private static final double HOUR_MS = 3_600_000;
  private static final int[] WINDOWS_DAYS = {7, 30};

  static void write(ReadOnlyKeyValueStore<String, byte[]> store, long asOf, Path file) throws IOException {
    Map<String, TreeMap<Long, Day>> users = new HashMap<>();
    try (var stored = store.all()) {
      stored.forEachRemaining(entry -> {
        int colon = entry.key.lastIndexOf(':');
        users.computeIfAbsent(entry.key.substring(0, colon), id -> new TreeMap<>())
            .put(Long.parseLong(entry.key.substring(colon + 1)), new Day(entry.value));
      });
    }
    List<String> lines = new ArrayList<>();
    users.forEach((userId, days) -> {
      Map<String, Object> row = rowOf(userId, days, asOf);
      if (lines.isEmpty()) lines.add(String.join(",", row.keySet()));
      lines.add(row.values().stream().map(String::valueOf).collect(Collectors.joining(",")));
    });
    Files.write(file, lines);
  }

  /** Spans with one id are one session, unless over a day lies between them. */
  private static List<Day.Span> sessionsOf(TreeMap<Long, Day> days) {
    List<Day.Span> sessions = new ArrayList<>();
    Map<Long, Day.Span> open = new HashMap<>();
    days.forEach((number, day) -> {
      for (Day.Span span : day.spans(number)) {
        Day.Span before = open.get(span.id());
        boolean continues = before != null && span.start() <= before.end() + Day.DAY_MS;
        if (before != null && !continues) sessions.add(before);
        open.put(span.id(), continues ? new Day.Span(span.id(), before.start(), span.end()) : span);
      }
    });
    sessions.addAll(open.values());
    return sessions;
  }

  private static Map<String, Object> rowOf(String userId, TreeMap<Long, Day> days, long asOf) {
    List<Day.Span> sessions = sessionsOf(days);
    long first = firstStart(sessions), last = lastEnd(sessions);
    long registration = days.values().stream().mapToLong(Day::registration).min().orElseThrow();
    Day latest = days.lastEntry().getValue();
    Map<String, Object> row = new LinkedHashMap<>();
    row.put("user_id", userId);
    row.put("tenure_days", ratio(Math.max(0, last - registration), Day.DAY_MS));
    row.put("days_to_first_event", ratio(Math.max(0, first - registration), Day.DAY_MS));
    row.put("days_since_last_event", ratio(asOf - last, Day.DAY_MS));
    row.put("level", latest.paid() ? "paid" : "free");
    row.put("ever_paid", days.values().stream().anyMatch(Day::everPaid) ? 1 : 0);
    row.put("gender", latest.gender());
    addMeasures(row, "", days.values(), sessions);
    for (int length : WINDOWS_DAYS) {
      long from = asOf - length * Day.DAY_MS;
      List<Day.Span> recent = sessions.stream().filter(session -> session.end() >= from).toList();
      addMeasures(row, "_" + length + "d", days.tailMap(from / Day.DAY_MS).values(), recent);
    }
    return row;
  }

  private static void addMeasures(Map<String, Object> row, String suffix, Collection<Day> days, List<Day.Span> sessions) {
    int events = days.stream().mapToInt(Day::events).sum(), count = sessions.size();
    long sessionMs = sessions.stream().mapToLong(session -> session.end() - session.start()).sum();
    long betweenMs = Math.max(0, lastEnd(sessions) - firstStart(sessions) - sessionMs);
    row.put("events" + suffix, events);
    row.put("sessions" + suffix, count);
    row.put("active_days" + suffix, days.size());
    row.put("listening_seconds" + suffix, days.stream().mapToLong(Day::listeningMicros).sum() / 1e6);
    row.put("avg_session_hours" + suffix, ratio(sessionMs / HOUR_MS, count));
    row.put("avg_session_gap_hours" + suffix, ratio(betweenMs / HOUR_MS, count - 1));
    row.put("actions_per_session" + suffix, ratio(events, count));
    for (int slot = 0; slot < Day.COUNTERS.length; slot++) {
      int total = 0;
      for (Day day : days) total += day.count(slot);
      row.put(Day.COUNTERS[slot][0] + suffix, total);
      row.put(Day.COUNTERS[slot][0] + "_per_session" + suffix, ratio(total, count));
    }
  }

  private static long firstStart(List<Day.Span> sessions) {
    return sessions.stream().mapToLong(Day.Span::start).min().orElse(0);
  }

  private static long lastEnd(List<Day.Span> sessions) {
    return sessions.stream().mapToLong(Day.Span::end).max().orElse(0);
  }

  private static Object ratio(double above, double below) {
    return below > 0 ? above / below : "";
  }
}
