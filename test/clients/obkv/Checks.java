import com.alipay.oceanbase.rpc.ObTableClient;
import com.alipay.oceanbase.rpc.exception.ObTableException;
import java.lang.reflect.*;
import java.sql.*;
import java.util.*;
import java.util.concurrent.*;

/** What the OBKV programs share. Each runs its own methods whose names start with "check". */
class Checks {
  static final int SQL_PORT = Integer.parseInt(System.getenv("ATOLL_PORT"));
  static final int OBKV_PORT = Integer.parseInt(System.getenv("ATOLL_OBKV_PORT"));

  interface Step {
    void run() throws Exception;
  }

  /** Runs those that `names` has, or all, each in an empty database `test`. */
  static void runAll(Class<?> program, String[] names) throws Exception {
    int failed = 0;
    Method[] methods = program.getDeclaredMethods();
    Arrays.sort(methods, Comparator.comparing(Method::getName));
    for (Method method : methods) {
      if (!method.getName().startsWith("check")) continue;
      if (names.length > 0 && !List.of(names).contains(method.getName())) continue;
      sql("DROP DATABASE test", "CREATE DATABASE test");
      try {
        method.invoke(null);
        System.out.println("  ok " + method.getName());
      } catch (InvocationTargetException error) {
        System.out.println("  FAILED " + method.getName());
        error.getCause().printStackTrace(System.out);
        failed++;
      }
    }
    // The clients leave threads behind.
    System.exit(failed);
  }

  static ObTableClient connect(String user, String password, String database, String... properties) throws Exception {
    ObTableClient client = new ObTableClient();
    client.setOdpMode(true);
    client.setFullUserName(user + "@test#atoll");
    client.setPassword(password);
    client.setOdpAddr("127.0.0.1");
    client.setOdpPort(OBKV_PORT);
    client.setDatabase(database);
    for (int at = 0; at < properties.length; at += 2) client.addProperty(properties[at], properties[at + 1]);
    client.init();
    return client;
  }

  /** Gives the last statement's rows, as "a,b c,d". */
  static String sql(String... statements) throws SQLException {
    return sqlIn("test", "test", statements);
  }

  static String sqlIn(String tenant, String database, String... statements) throws SQLException {
    String url = "jdbc:mysql://127.0.0.1:" + SQL_PORT + "/" + database + "?useSSL=false";
    try (Connection connection = DriverManager.getConnection(url, "root@" + tenant, "");
        Statement statement = connection.createStatement()) {
      StringJoiner rows = new StringJoiner(" ");
      for (String each : statements) statement.execute(each);
      for (ResultSet result = statement.getResultSet(); result != null && result.next(); ) {
        StringJoiner row = new StringJoiner(",");
        for (int at = 1; at <= result.getMetaData().getColumnCount(); at++) row.add(result.getString(at));
        rows.add(row.toString());
      }
      return rows.toString();
    }
  }

  static void same(Object expected, Object actual) {
    if (!Objects.deepEquals(expected, actual))
      throw new AssertionError("expected " + describe(expected) + ", got " + describe(actual));
  }

  private static String describe(Object value) {
    return value == null ? "null" : value + " (" + value.getClass().getSimpleName() + ")";
  }

  static void fails(int code, Step step) {
    try {
      step.run();
    } catch (Exception error) {
      if (codeOf(error) == code) return;
      throw new AssertionError("expected error " + code, error);
    }
    throw new AssertionError("expected error " + code + ", got none");
  }

  /** The innermost that the server gave, or 0. */
  static int codeOf(Throwable error) {
    int code = 0;
    for (Throwable each = error; each != null; each = each.getCause())
      if (each instanceof ObTableException known && known.getErrorCode() < -4000) code = known.getErrorCode();
    return code;
  }

  static void eventually(String what, Callable<Boolean> condition) throws Exception {
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(90);
    while (!condition.call()) {
      if (System.nanoTime() > deadline) throw new AssertionError("timed out waiting for " + what);
      Thread.sleep(50);
    }
  }

  static List<Future<?>> start(int threads, Step step) {
    ExecutorService pool = Executors.newFixedThreadPool(threads);
    List<Future<?>> running = new ArrayList<>();
    for (int thread = 0; thread < threads; thread++) running.add(pool.submit(() -> { step.run(); return null; }));
    pool.shutdown();
    return running;
  }

  static void inParallel(int threads, int times, Step step) throws Exception {
    for (Future<?> each : start(threads, () -> { for (int left = times; left > 0; left--) step.run(); })) each.get();
  }
}
