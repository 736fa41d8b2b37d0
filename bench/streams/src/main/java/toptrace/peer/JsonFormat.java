package toptrace.peer;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.StreamWriteFeature;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.time.Instant;

/** JSON through Jackson's streaming API, with its fast routines for doubles. */
record JsonFormat(int k) implements Format {
  private static final JsonFactory JSON =
      JsonFactory.builder()
          .enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER)
          .enable(StreamWriteFeature.USE_FAST_DOUBLE_WRITER)
          .build();

  @Override
  public Event decode(byte[] data) throws IOException {
    var event = new Event(k);
    try (JsonParser in = JSON.createParser(data)) {
      in.nextToken();
      for (String field; (field = in.nextFieldName()) != null; ) {
        in.nextToken();
        switch (field) {
          case "id" -> event.id = in.getText();
          case "timestamp" -> {
            Instant time = Instant.parse(in.getText());
            event.micros = time.getEpochSecond() * 1_000_000 + time.getNano() / 1000;
          }
          case "activity" -> event.add(in.getText(), 1);
          case "activities" -> {
            for (String label; (label = in.nextFieldName()) != null; ) {
              in.nextToken();
              event.add(label, in.getDoubleValue());
            }
          }
          default -> in.skipChildren();
        }
      }
    }
    return event;
  }

  @Override
  public byte[] encode(Ranking ranking) throws IOException {
    var bytes = new ByteArrayOutputStream(4096);
    try (JsonGenerator out = JSON.createGenerator(bytes)) {
      out.writeStartObject();
      out.writeStringField("case", ranking.caseId);
      out.writeStringField("window_start", ranking.start.toString());
      out.writeStringField("window_end", ranking.end.toString());
      out.writeBooleanField("final", true);
      out.writeNumberField("revision", ranking.trace.size());
      out.writeStringField("closed_by", "gap");
      out.writeArrayFieldStart("event_ids");
      for (Event event : ranking.trace) {
        out.writeString(event.id);
      }
      out.writeEndArray();
      out.writeArrayFieldStart("best");
      for (Event event : ranking.trace) {
        out.writeString(event.labels[0]);
      }
      out.writeEndArray();
      out.writeArrayFieldStart("realizations");
      for (int i = 0; i < ranking.ranks.size(); i++) {
        writeRank(out, i + 1, ranking.ranks.get(i));
      }
      out.writeEndArray();
      out.writeNumberField("coverage", ranking.coverage);
      out.writeNumberField("log_coverage", Math.log(ranking.coverage));
      out.writeNumberField("mean_distance", ranking.meanDistance());
      out.writeNumberField("log10_realizations", ranking.log10Realizations);
      out.writeStringField("model", "independent");
      out.writeNumberField("page", 1);
      out.writeNumberField("pages", 1);
      out.writeEndObject();
    }
    return bytes.toByteArray();
  }

  private static void writeRank(JsonGenerator out, int number, Ranking.Rank rank) throws IOException {
    out.writeStartObject();
    out.writeNumberField("rank", number);
    out.writeNumberField("probability", rank.probability());
    out.writeNumberField("log_probability", rank.logProbability());
    out.writeNumberField("cumulative_probability", rank.cumulative());
    out.writeArrayFieldStart("changes");
    for (Ranking.Change change : rank.changes()) {
      out.writeStartObject();
      out.writeNumberField("position", change.position());
      out.writeStringField("activity", change.activity());
      out.writeEndObject();
    }
    out.writeEndArray();
    out.writeEndObject();
  }
}
