import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadFeature;
import java.io.IOException;
import java.io.UncheckedIOException;

/** The eight fields that features need. */
final class Event {
  private static final JsonFactory JSON = JsonFactory.builder().enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER).build();

  long ts;
  long sessionId;
  long registration = Long.MAX_VALUE;
  double length;
  boolean paid;
  byte gender;
  String userId = "";
  String page;

  /** Jackson's streaming parser skips a string that is never asked for, without decoding it. */
  static Event parse(String topic, byte[] bytes) {
    Event event = new Event();
    try (JsonParser json = JSON.createParser(bytes)) {
      json.nextToken();
      for (String name = json.nextFieldName(); name != null; name = json.nextFieldName()) {
        if (json.nextToken() == JsonToken.VALUE_NULL) continue;
        switch (name) {
          case "ts" -> event.ts = json.getLongValue();
          case "userId" -> event.userId = json.getText();
          case "sessionId" -> event.sessionId = json.getLongValue();
          case "page" -> event.page = json.getText();
          case "level" -> event.paid = json.getTextCharacters()[json.getTextOffset()] == 'p';
          case "gender" -> event.gender = (byte) json.getTextCharacters()[json.getTextOffset()];
          case "registration" -> event.registration = json.getLongValue();
          case "length" -> event.length = json.getDoubleValue();
          default -> json.skipChildren();
        }
      }
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
    return event;
  }
}
