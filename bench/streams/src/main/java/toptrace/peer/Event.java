package toptrace.peer;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** An event with its K likeliest activities, in order. No other can appear in the top K. */
final class Event {
  String id;
  long micros;
  final String[] labels;
  final double[] weights;
  int kept;
  // Of all the event's activities, kept or not.
  int count;
  double sum;

  Event(int k) {
    labels = new String[k];
    weights = new double[k];
  }

  long millis() {
    return micros / 1000;
  }

  void add(String label, double weight) {
    if (weight <= 0) {
      return;
    }
    count++;
    sum += weight;
    if (kept < labels.length) {
      kept++;
    } else if (weight <= weights[kept - 1]) {
      return;
    }
    int i = kept - 1;
    for (; i > 0 && weights[i - 1] < weight; i--) {
      labels[i] = labels[i - 1];
      weights[i] = weights[i - 1];
    }
    labels[i] = label;
    weights[i] = weight;
  }

  byte[] pack() {
    byte[] name = id.getBytes(UTF_8);
    byte[][] texts = new byte[kept][];
    int size = 22 + name.length;
    for (int i = 0; i < kept; i++) {
      texts[i] = labels[i].getBytes(UTF_8);
      size += 10 + texts[i].length;
    }
    var out = ByteBuffer.allocate(size);
    out.putShort((short) kept).putShort((short) count).putDouble(sum).putLong(micros);
    out.putShort((short) name.length).put(name);
    for (int i = 0; i < kept; i++) {
      out.putShort((short) texts[i].length).put(texts[i]).putDouble(weights[i]);
    }
    return out.array();
  }

  /** Reads packed events, and orders them by time and then by arrival. */
  static List<Event> unpack(byte[] data) {
    var trace = new ArrayList<Event>();
    for (var in = ByteBuffer.wrap(data); in.hasRemaining(); ) {
      var event = new Event(in.getShort());
      event.kept = event.labels.length;
      event.count = in.getShort();
      event.sum = in.getDouble();
      event.micros = in.getLong();
      event.id = text(in);
      for (int i = 0; i < event.kept; i++) {
        event.labels[i] = text(in);
        event.weights[i] = in.getDouble();
      }
      trace.add(event);
    }
    trace.sort(Comparator.comparingLong(event -> event.micros));
    return trace;
  }

  private static String text(ByteBuffer in) {
    int length = in.getShort();
    var text = new String(in.array(), in.position(), length, UTF_8);
    in.position(in.position() + length);
    return text;
  }
}
