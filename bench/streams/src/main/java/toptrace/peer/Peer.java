package toptrace.peer;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Arrays;
import java.util.Properties;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.KeyValue;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.EmitStrategy;
import org.apache.kafka.streams.kstream.Materialized;
import org.apache.kafka.streams.kstream.Produced;
import org.apache.kafka.streams.kstream.SessionWindows;
import org.apache.kafka.streams.kstream.Window;
import org.apache.kafka.streams.kstream.Windowed;
import org.apache.kafka.streams.state.Stores;

/**
 * Ranks each session window when it closes, exactly once.
 *
 * <p>Settings are system properties. Each line on stdin ends the current pass, and a line with a
 * group and an output topic starts another, so that repeats share one warm JVM. Each line is
 * answered with one on stdout.
 */
public final class Peer {
  private static final int K = Integer.getInteger("k");
  private static final Duration GAP = Duration.ofMillis(Long.getLong("gap.ms"));

  public static void main(String[] args) throws IOException {
    var commands = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    KafkaStreams streams = null;
    for (String line; (line = commands.readLine()) != null; System.out.println("ok")) {
      if (streams != null) {
        streams.close();
        streams.cleanUp();
        streams = null;
      }
      if (!line.isEmpty()) {
        String[] words = line.split(" ");
        streams = new KafkaStreams(topology(words[1]), config(words[0]));
        streams.start();
      }
    }
    System.exit(0);
  }

  private static Topology topology(String output) {
    Integer schemaId = Integer.getInteger("output.schema.id");
    Format format = schemaId == null ? new JsonFormat(K) : new AvroFormat(K, schemaId);
    Serde<Event> events = Serdes.serdeFrom((topic, event) -> event.pack(), format);
    var builder = new StreamsBuilder();
    builder
        .stream(
            System.getProperty("input"),
            Consumed.with(Serdes.String(), events)
                .withTimestampExtractor((record, previous) -> ((Event) record.value()).millis()))
        .groupByKey()
        .windowedBy(SessionWindows.ofInactivityGapWithNoGrace(GAP))
        // Far faster here than a record cache with suppress(), which also needs a second changelog.
        .emitStrategy(EmitStrategy.onWindowClose())
        .aggregate(
            () -> new byte[0],
            (key, event, trace) -> join(trace, event.pack()),
            (key, earlier, later) -> join(earlier, later),
            Materialized.<String, byte[]>as(Stores.inMemorySessionStore("sessions", GAP.multipliedBy(2)))
                .withKeySerde(Serdes.String())
                .withValueSerde(Serdes.ByteArray()))
        .toStream()
        .map((session, trace) -> KeyValue.pair(session.key(), format.write(rank(session, trace))))
        .to(output, Produced.with(Serdes.String(), Serdes.ByteArray()));
    return builder.build();
  }

  private static Ranking rank(Windowed<String> session, byte[] trace) {
    Window window = session.window();
    return new Ranking(session.key(), window.startTime(), window.endTime().plus(GAP), Event.unpack(trace), K);
  }

  /** A session is its packed events end to end, so adding one decodes nothing. */
  private static byte[] join(byte[] first, byte[] second) {
    if (first.length == 0) {
      return second;
    }
    byte[] both = Arrays.copyOf(first, first.length + second.length);
    System.arraycopy(second, 0, both, first.length, second.length);
    return both;
  }

  private static Properties config(String group) {
    var config = new Properties();
    config.put(StreamsConfig.APPLICATION_ID_CONFIG, group);
    config.put(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG, System.getProperty("brokers"));
    config.put(StreamsConfig.STATE_DIR_CONFIG, System.getProperty("state.dir"));
    config.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
    config.put(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG, Long.getLong("commit.interval.ms"));
    config.put(StreamsConfig.NUM_STREAM_THREADS_CONFIG, Integer.getInteger("threads"));
    config.put(ProducerConfig.COMPRESSION_TYPE_CONFIG, "lz4");
    config.put(ProducerConfig.BATCH_SIZE_CONFIG, 256 << 10);
    // By default closed windows are looked for once a second. On a backlog, where event time runs
    // faster than the clock, the store would have dropped them by then.
    config.put(StreamsConfig.InternalConfig.EMIT_INTERVAL_MS_KSTREAMS_WINDOWED_AGGREGATION, 0L);
    return config;
  }
}
