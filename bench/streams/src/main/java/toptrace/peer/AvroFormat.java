package toptrace.peer;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.apache.avro.io.DecoderFactory;
import org.apache.avro.io.Encoder;
import org.apache.avro.io.EncoderFactory;

/**
 * Avro in Confluent framing. It follows event.avsc and trace_ranking.avsc field by field, which
 * spares the peer a registry client, schema resolution and generic records.
 */
record AvroFormat(int k, int schemaId) implements Format {
  private static final int FRAME = 5;

  private interface ItemWriter<T> {
    void write(int index, T item) throws IOException;
  }

  @Override
  public Event decode(byte[] data) throws IOException {
    var in = DecoderFactory.get().binaryDecoder(data, FRAME, data.length - FRAME, null);
    var event = new Event(k);
    if (in.readIndex() == 1) {
      event.id = in.readString();
    }
    if (in.readIndex() == 1) {
      in.skipString(); // the case is the key
    }
    if (in.readIndex() == 1) {
      event.micros = in.readLong();
    }
    if (in.readIndex() == 1) {
      event.add(in.readString(), 1);
    }
    for (long n = in.readMapStart(); n > 0; n = in.mapNext()) {
      for (; n > 0; n--) {
        event.add(in.readString(), in.readDouble());
      }
    }
    return event;
  }

  @Override
  public byte[] encode(Ranking ranking) throws IOException {
    var bytes = new ByteArrayOutputStream(1024);
    bytes.write(ByteBuffer.allocate(FRAME).putInt(1, schemaId).array());
    var out = EncoderFactory.get().binaryEncoder(bytes, null);
    out.writeString(ranking.caseId);
    out.writeLong(ranking.start.toEpochMilli() * 1000);
    out.writeLong(ranking.end.toEpochMilli() * 1000);
    out.writeBoolean(true); // final
    out.writeLong(ranking.trace.size()); // revision
    out.writeIndex(1);
    out.writeString("gap"); // closed_by
    out.writeArrayEnd(); // replaces
    array(out, ranking.trace, (i, event) -> out.writeString(event.id));
    array(out, ranking.trace, (i, event) -> out.writeString(event.labels[0]));
    out.writeBoolean(false); // fallback
    array(out, ranking.ranks, (i, rank) -> writeRank(out, i + 1, rank));
    out.writeDouble(ranking.coverage);
    out.writeDouble(Math.log(ranking.coverage));
    out.writeDouble(ranking.meanDistance());
    out.writeDouble(ranking.log10Realizations);
    out.writeString("independent"); // model
    out.writeInt(0); // min_distance
    out.writeBoolean(false); // cut_short
    out.writeInt(1); // page
    out.writeInt(1); // pages
    out.flush();
    return bytes.toByteArray();
  }

  private static void writeRank(Encoder out, int number, Ranking.Rank rank) throws IOException {
    out.writeInt(number);
    out.writeDouble(rank.probability());
    out.writeDouble(rank.logProbability());
    out.writeDouble(rank.cumulative());
    array(
        out,
        rank.changes(),
        (i, change) -> {
          out.writeInt(change.position());
          out.writeString(change.activity());
        });
    out.writeArrayEnd(); // activities
  }

  private static <T> void array(Encoder out, List<T> items, ItemWriter<T> writer) throws IOException {
    out.setItemCount(items.size());
    for (int i = 0; i < items.size(); i++) {
      writer.write(i, items.get(i));
    }
    out.writeArrayEnd();
  }
}
