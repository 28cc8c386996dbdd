import com.alipay.oceanbase.rpc.ObTableClient;
import com.alipay.oceanbase.rpc.stream.QueryResultSet;
import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.atomic.*;

/** Increments, gets and a paged query, while the leader first moves and is then killed. ATOLL_OBSERVER_PIDS has each zone's. */
class LeaderChange extends Checks {
  static final int OUTCOME_UNKNOWN = -6225;
  static final String[] N = {"n"};

  public static void main(String[] names) throws Exception {
    runAll(LeaderChange.class, names);
  }

  static String leaderZone() throws Exception {
    return sqlIn("sys", "oceanbase", "SELECT zone FROM CDB_OB_LS_LOCATIONS WHERE tenant_id = 1002 AND role = 'LEADER'");
  }

  static void checkUnderLoad() throws Exception {
    sql("CREATE TABLE counter (id BIGINT PRIMARY KEY, n BIGINT)", "CREATE TABLE t (n BIGINT PRIMARY KEY)",
        "INSERT INTO counter VALUES (1, 0)", "INSERT INTO t VALUES (1), (2), (3), (4), (5), (6)");
    // Longer than a failover takes.
    ObTableClient client = connect("root", "", "test",
        "rpc.execute.timeout", "30000", "rpc.operation.timeout", "30000", "runtime.max.wait", "30000");
    AtomicLong acknowledged = new AtomicLong(), unknown = new AtomicLong();
    AtomicBoolean isOver = new AtomicBoolean();
    List<Future<?>> load = start(8, () -> {
      while (!isOver.get()) {
        try {
          client.increment("counter", 1L, N, new Object[] {1L}, false);
          acknowledged.incrementAndGet();
        } catch (Exception error) {
          if (codeOf(error) != OUTCOME_UNKNOWN) throw error;
          unknown.incrementAndGet();
        }
        long least = acknowledged.get();
        same(true, (long) client.get("counter", 1L, N).get("n") >= least);
      }
    });
    QueryResultSet pages = client.query("t").setBatchSize(1).scanOrder(false).asyncExecute();
    List<Object> paged = new ArrayList<>();
    Step goOn = () -> {
      long wanted = acknowledged.get() + 200;
      eventually("more increments", () -> {
        for (Future<?> each : load) if (each.isDone()) each.get();
        return acknowledged.get() > wanted;
      });
      for (int left = 2; left > 0 && pages.next(); left--) paged.add(pages.getRow().get("n"));
    };

    goOn.run();
    int next = leaderZone().equals("zone2") ? 3 : 2;
    sqlIn("sys", "oceanbase", "ALTER TENANT test PRIMARY_ZONE = 'zone" + next + "'");
    eventually("the next leader", () -> leaderZone().equals("zone" + next));
    goOn.run();
    same(0L, unknown.get());

    long pid = Long.parseLong(System.getenv("ATOLL_OBSERVER_PIDS").split(",")[next - 1]);
    ProcessHandle.of(pid).orElseThrow().destroyForcibly();
    goOn.run();
    isOver.set(true);
    for (Future<?> each : load) each.get();

    same(List.of(6L, 5L, 4L, 3L, 2L, 1L), paged);
    same(false, pages.next());
    long surplus = Long.parseLong(sql("SELECT n FROM counter")) - acknowledged.get();
    System.out.println("  " + acknowledged + " increments acknowledged; " + surplus + " of " + unknown + " unknown ones took effect");
    same(true, surplus >= 0 && surplus <= unknown.get());
  }
}
