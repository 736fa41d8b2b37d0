package toptrace.peer;

import java.io.IOException;
import java.io.UncheckedIOException;
import org.apache.kafka.common.serialization.Deserializer;

/** Reads events and writes rankings in one of toptrace's formats. Threads share it. */
interface Format extends Deserializer<Event> {
  Event decode(byte[] data) throws IOException;

  byte[] encode(Ranking ranking) throws IOException;

  @Override
  default Event deserialize(String topic, byte[] data) {
    try {
      return decode(data);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  default byte[] write(Ranking ranking) {
    try {
      return encode(ranking);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
