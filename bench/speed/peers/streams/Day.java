import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * One user's counters and session spans for one UTC day, in about 100 bytes. The state cache holds bytes, so a record
 * for each day, read and changed in its stored form, costs far less per event than a record for each user would.
 */
final class Day {
  static final long DAY_MS = 86_400_000L;

  /** Pairs of a column and the page it counts. */
  static final String[][] COUNTERS = {
    {"churned", "Cancellation Confirmation"}, {"songs", "NextSong"}, {"thumbs_up", "Thumbs Up"},
    {"thumbs_down", "Thumbs Down"}, {"playlist_adds", "Add to Playlist"}, {"friends_added", "Add Friend"},
    {"ads", "Roll Advert"}, {"errors", "Error"}, {"home_visits", "Home"}, {"help_visits", "Help"},
    {"settings_visits", "Settings"}, {"upgrade_visits", "Upgrade"}, {"downgrade_visits", "Downgrade"},
    {"upgrades_submitted", "Submit Upgrade"}, {"downgrades_submitted", "Submit Downgrade"},
  };

  private static final Map<String, Integer> SLOTS = new HashMap<>();

  static {
    for (int slot = 0; slot < COUNTERS.length; slot++) SLOTS.put(COUNTERS[slot][1], slot);
  }

  // Byte offsets. Times are kept as milliseconds into the day.
  private static final int EVENTS = 0, LISTENING = 4, REGISTRATION = 12, LEVEL_AT = 20;
  private static final int PAID = 24, EVER_PAID = 25, GENDER = 26, COUNTS = 27;
  private static final int SPANS = COUNTS + 4 * COUNTERS.length, SPAN_BYTES = 16, START = 8, END = 12;

  record Span(long id, long start, long end) {}

  private ByteBuffer state;

  /** Null is a day with no events yet. */
  Day(byte[] stored) {
    state = stored == null
        ? ByteBuffer.allocate(SPANS).putLong(REGISTRATION, Long.MAX_VALUE)
        : ByteBuffer.wrap(stored.clone());
  }

  byte[] bytes() { return state.array(); }
  int events() { return state.getInt(EVENTS); }
  int count(int slot) { return state.getInt(COUNTS + 4 * slot); }
  long listeningMicros() { return state.getLong(LISTENING); }
  long registration() { return state.getLong(REGISTRATION); }
  boolean paid() { return state.get(PAID) == 1; }
  boolean everPaid() { return state.get(EVER_PAID) == 1; }
  char gender() { return (char) state.get(GENDER); }

  Day add(Event event) {
    int time = (int) (event.ts % DAY_MS);
    state.putInt(EVENTS, events() + 1);
    Integer slot = SLOTS.get(event.page);
    if (slot != null) state.putInt(COUNTS + 4 * slot, count(slot) + 1);
    if (event.page.equals("NextSong")) state.putLong(LISTENING, listeningMicros() + Math.round(event.length * 1e6));
    if (event.registration < registration()) state.putLong(REGISTRATION, event.registration);
    if (event.gender > gender()) state.put(GENDER, event.gender);
    if (event.paid) state.put(EVER_PAID, (byte) 1);
    int levelAt = state.getInt(LEVEL_AT);
    if (time > levelAt || (time == levelAt && event.paid)) {
      state.putInt(LEVEL_AT, time).put(PAID, (byte) (event.paid ? 1 : 0));
    }
    extendSpan(event.sessionId, time);
    return this;
  }

  private void extendSpan(long id, int time) {
    int size = state.capacity();
    for (int at = size - SPAN_BYTES; at >= SPANS; at -= SPAN_BYTES) {
      if (state.getLong(at) != id) continue;
      state.putInt(at + START, Math.min(time, state.getInt(at + START)));
      state.putInt(at + END, Math.max(time, state.getInt(at + END)));
      return;
    }
    state = ByteBuffer.wrap(Arrays.copyOf(state.array(), size + SPAN_BYTES));
    state.putLong(size, id).putInt(size + START, time).putInt(size + END, time);
  }

  List<Span> spans(long day) {
    List<Span> spans = new ArrayList<>();
    long midnight = day * DAY_MS;
    for (int at = SPANS; at < state.capacity(); at += SPAN_BYTES) {
      spans.add(new Span(state.getLong(at), midnight + state.getInt(at + START), midnight + state.getInt(at + END)));
    }
    return spans;
  }
}
