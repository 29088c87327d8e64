import com.sun.management.OperatingSystemMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Scanner;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StoreQueryParameters;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.QueryableStoreTypes;
import org.apache.kafka.streams.state.Stores;

/**
 * Keeps each user's days and sessions in RocksDB with a changelog, exactly once.
 *
 * Arguments: brokers and a scratch folder. Each line of input, "TOPIC AS_OF END_OFFSET...", reads a topic from its
 * start into an empty store, writes table.csv and prints the time taken. One JVM serves every run, so it stays warm.
 */
public final class StreamsPeer {
  private static final String STORE = "days";

  private record Moment(long wallNs, long cpuNs) {
    static Moment now() {
      var system = (OperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean();
      return new Moment(System.nanoTime(), system.getProcessCpuTime());
    }
  }

  private record Run(long[] ends, CompletableFuture<Moment> firstRecord, CountDownLatch partitionsLeft) {}

  private static final class Fold extends ContextualProcessor<byte[], Event, Void, Void> {
    private final Run run;
    private KeyValueStore<String, byte[]> days;
    private long lastOffset;

    Fold(Run run) {
      this.run = run;
    }

    @Override
    public void init(ProcessorContext<Void, Void> context) {
      super.init(context);
      days = context.getStateStore(STORE);
      lastOffset = run.ends[context.taskId().partition()] - 1;
    }

    @Override
    public void process(Record<byte[], Event> record) {
      if (!run.firstRecord.isDone()) run.firstRecord.complete(Moment.now());
      Event event = record.value();
      if (!event.userId.isEmpty()) {
        String key = event.userId + ':' + event.ts / Day.DAY_MS;
        days.put(key, new Day(days.get(key)).add(event).bytes());
      }
      if (context().recordMetadata().orElseThrow().offset() < lastOffset) return;
      // Otherwise the idle wait for the next commit would be timed.
      context().commit();
      run.partitionsLeft.countDown();
    }
  }

  private static StreamsConfig configOf(String brokers, String application, String folder) {
    Map<String, Object> config = new HashMap<>();
    config.put("bootstrap.servers", brokers);
    config.put("application.id", application);
    config.put("state.dir", folder);
    config.put("processing.guarantee", "exactly_once_v2");
    config.put("num.stream.threads", Runtime.getRuntime().availableProcessors());
    config.put("statestore.cache.max.bytes", 256L << 20);
    // Ten times the default for exactly-once, so that the cache absorbs most writes.
    config.put("commit.interval.ms", 1000);
    config.put("poll.ms", 10);
    config.put("consumer.max.poll.records", 5000);
    config.put("consumer.max.partition.fetch.bytes", 4 << 20);
    config.put("consumer.receive.buffer.bytes", 1 << 20);
    config.put("producer.batch.size", 256 << 10);
    // churnstream does not check them either.
    config.put("consumer.check.crcs", false);
    return new StreamsConfig(config);
  }

  private static Topology topologyOf(String topic, Run run) {
    var days = Stores.keyValueStoreBuilder(Stores.persistentKeyValueStore(STORE), Serdes.String(), Serdes.ByteArray());
    return new Topology()
        .addSource("events", Serdes.ByteArray().deserializer(), Event::parse, topic)
        .addProcessor("fold", () -> new Fold(run), "events")
        .addStateStore(days.withCachingEnabled(), "fold");
  }

  private static long committed(Admin admin, String group) throws Exception {
    var offsets = admin.listConsumerGroupOffsets(group).partitionsToOffsetAndMetadata().get().values();
    return offsets.stream().mapToLong(offset -> offset == null ? 0 : offset.offset()).sum();
  }

  private static void measure(Admin admin, String brokers, String folder, String[] words) throws Exception {
    String application = "streams-" + System.nanoTime();
    long[] ends = Arrays.stream(words).skip(2).mapToLong(Long::parseLong).toArray();
    Run run = new Run(ends, new CompletableFuture<>(), new CountDownLatch(ends.length));
    try (var streams = new KafkaStreams(topologyOf(words[0], run), configOf(brokers, application, folder))) {
      streams.setUncaughtExceptionHandler(error -> {
        error.printStackTrace();
        Runtime.getRuntime().halt(1);
        return null;
      });
      streams.start();
      run.partitionsLeft.await();
      while (committed(admin, application) < Arrays.stream(ends).sum()) Thread.sleep(5);
      Moment end = Moment.now(), start = run.firstRecord.get();
      while (streams.state() != KafkaStreams.State.RUNNING) Thread.sleep(5);
      var query = StoreQueryParameters.fromNameAndType(STORE, QueryableStoreTypes.<String, byte[]>keyValueStore());
      Table.write(streams.store(query), Long.parseLong(words[1]), Path.of(folder, "table.csv"));
      streams.close();
      System.out.println("{\"seconds\":" + (end.wallNs - start.wallNs) / 1e9
          + ",\"cpuSeconds\":" + (end.cpuNs - start.cpuNs) / 1e9 + "}");
    }
  }

  public static void main(String[] args) throws Exception {
    try (Admin admin = Admin.create(Map.of("bootstrap.servers", args[0])); Scanner input = new Scanner(System.in)) {
      while (input.hasNextLine()) measure(admin, args[0], args[1], input.nextLine().split(" "));
    }
  }
}
