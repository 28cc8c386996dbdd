import static com.alipay.oceanbase.rpc.filter.ObCompareOp.*;
import static com.alipay.oceanbase.rpc.filter.ObTableFilterFactory.*;
import static com.alipay.oceanbase.rpc.mutation.MutationFactory.*;

import com.alipay.oceanbase.rpc.ObTableClient;
import com.alipay.oceanbase.rpc.checkandmutate.CheckAndInsUp;
import com.alipay.oceanbase.rpc.filter.ObTableFilter;
import com.alipay.oceanbase.rpc.mutation.*;
import com.alipay.oceanbase.rpc.mutation.result.*;
import com.alipay.oceanbase.rpc.protocol.payload.impl.ObObj;
import com.alipay.oceanbase.rpc.protocol.payload.impl.execute.aggregation.*;
import com.alipay.oceanbase.rpc.protocol.payload.impl.execute.mutate.ObTableQueryAndMutateResult;
import com.alipay.oceanbase.rpc.stream.QueryResultSet;
import com.alipay.oceanbase.rpc.table.api.*;
import java.sql.Timestamp;
import java.util.*;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;

/** com.oceanbase:obkv-table-client, in ODP mode. */
class TableChecks extends Checks {
  static final String[] N = {"n"}, S = {"s"};
  static ObTableClient client;

  public static void main(String[] names) throws Exception {
    // The default of 2 s is too short for the largest batch on a busy machine.
    client = connect("root", "", "test", "rpc.operation.timeout", "10000", "rpc.execute.timeout", "10000");
    runAll(TableChecks.class, names);
  }

  static Object[] of(Object... values) {
    return values;
  }

  static void createPlain() throws Exception {
    sql("CREATE TABLE t (id BIGINT PRIMARY KEY, n BIGINT DEFAULT 70, s VARCHAR(9) DEFAULT 'default')");
  }

  /** Row i is (i / 10, 'k' and i % 10, i, NULL for every seventh). */
  static void createFilled() throws Exception {
    StringJoiner rows = new StringJoiner(",");
    for (int at = 0; at < 100; at++)
      rows.add(String.format("(%d, 'k%d', %d, %s)", at / 10, at % 10, at, at % 7 == 0 ? "NULL" : "'s" + at % 3 + "'"));
    sql("CREATE TABLE t (a INT, b VARCHAR(2), n BIGINT, s VARCHAR(20), PRIMARY KEY (a, b), KEY by_s (s, n))"
        + " PARTITION BY KEY (a) PARTITIONS 3", "INSERT INTO t VALUES " + rows);
  }

  static String numbers(QueryResultSet result) throws Exception {
    StringJoiner all = new StringJoiner(" ");
    while (result.next()) all.add(result.getRow().get("n").toString());
    return all.toString();
  }

  /** Whole, and in pages of two sizes. */
  static void finds(String condition, Callable<TableQuery> query) throws Exception {
    String expected = sql("SELECT n FROM t WHERE " + condition);
    same(expected, numbers(query.call().execute()));
    same(expected, numbers(query.call().setBatchSize(3).asyncExecute()));
    same(expected, numbers(query.call().setMaxResultSize(100).asyncExecute()));
  }

  static void checkSingleOperations() throws Exception {
    createPlain();
    same(1L, client.insert("t", 1L, N, of(5L)));
    fails(-5024, () -> client.insert("t", 1L, N, of(6L)));
    same(Map.of("id", 1L, "n", 5L, "s", "default"), client.get("t", 1L, null));
    same(Map.of(), client.get("t", 2L, N));
    same(1L, client.update("t", 1L, S, of("é😀")));
    same(0L, client.update("t", 2L, S, of("none")));
    same(1L, client.insertOrUpdate("t", 1L, N, of(6L)));
    same(Map.of("n", 4L), client.increment("t", 1L, N, of(-2L), true));
    same(Map.of("s", "é😀!"), client.append("t", 1L, S, of("!"), true));
    same(Map.of(), client.increment("t", 2L, N, of(1L), false));
    same("1,4,é😀! 2,1,default", sql("SELECT * FROM t"));
    same(2L, client.replace("t", 1L, N, of(9L)));
    same(1L, client.put("t").setRowKey(colVal("id", 2L)).addMutateColVal(colVal("s", "put")).execute().getAffectedRows());
    same("1,9,default 2,70,put", sql("SELECT * FROM t"));
    same(Map.of("S", "put"), client.get("t").setRowKey(colVal("id", 2L)).select("S").execute());
    same(1L, client.delete("t", 1L));
    same(0L, client.delete("t").setRowKey(colVal("id", 1L)).execute().getAffectedRows());
    inParallel(16, 50, () -> client.increment("t", 3L, N, of(1L), false));
    same("800", sql("SELECT n FROM t WHERE id = 3"));
  }

  static void checkTypes() throws Exception {
    sql("CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, y TINYINT, h SMALLINT, m MEDIUMINT, u INT UNSIGNED, l BIGINT,"
        + " f FLOAT, d DOUBLE, b VARBINARY(9), c CHAR(3), x LONGTEXT, o BLOB, ts TIMESTAMP(6), dt DATETIME(3), day DATE,"
        + " money DECIMAL(20,2), j JSON, e ENUM('a','b'), nothing INT)");
    Map<String, Object> values = new TreeMap<>();
    Object[] pairs = {"y", (byte) -128, "h", (short) -300, "m", -8000000, "u", 4000000000L, "l", Long.MIN_VALUE, "f", -1.1f,
      "d", 1e-300, "b", new byte[] {0, -1, '\''}, "c", "abc", "x", "é".repeat(500_000), "o", new byte[] {-2},
      "ts", Timestamp.valueOf("2024-02-29 01:02:03.456789"), "dt", new Date(Timestamp.valueOf("9999-12-31 00:00:59.999").getTime()),
      "day", new Date(java.sql.Date.valueOf("1969-07-20").getTime()), "money", "123456789012345678.90", "j", "{\"a\": [1]}",
      "e", "b", "nothing", null};
    for (int at = 0; at < pairs.length; at += 2) values.put((String) pairs[at], pairs[at + 1]);
    String[] names = values.keySet().toArray(new String[0]);
    client.insert("t", 0, names, values.values().toArray());
    client.batchOperation("t").addOperation(insert().setRowKey(colVal("id", 0)).addMutateRow(new Row(values))).execute();
    for (int id = 1; id <= 2; id++) {
      QueryResultSet found = client.query("t").addScanRange(id, id).execute();
      found.next();
      Row batched = client.batchOperation("t").addOperation(client.get("t").setRowKey(colVal("id", id))).execute().get(0).getOperationRow();
      for (Map<String, Object> row : List.of(client.get("t", id, names), found.getRow(), batched.getMap()))
        for (String name : names) same(values.get(name), row.get(name));
    }
    same(2, client.query("t").setFilter(andList(compareVal(EQ, "f", -1.1f), compareVal(GT, "ts", new Timestamp(0)),
        compareVal(LT, "y", 1000), compareVal(GT, "money", "123456789012345678.899"))).select("id").execute().cacheSize());
  }

  static void checkBadInput() throws Exception {
    createPlain();
    sql("INSERT INTO t VALUES (1, 9223372036854775807, '123456789')");
    fails(-5019, () -> client.get("none", 1L, N));
    fails(-5217, () -> client.get("t", 1L, new String[] {"x"}));
    fails(-10510, () -> client.get("t", of(1L, 2L), N));
    fails(-10511, () -> client.update("t", 1L, N, of("text")));
    fails(-4235, () -> client.insert("t", of((Object) null), N, of(1L)));
    fails(-4224, () -> client.increment("t", 1L, N, of(1L), false));
    fails(-5167, () -> client.append("t", 1L, S, of("0"), false));
    fails(-4007, () -> client.increment("t", 1L, S, of(1L), false));
    fails(-5289, () -> client.query("t").indexName("none").setScanRangeColumns("n").execute());
    fails(-4007, () -> client.query("t").indexName("words").setSearchText("a").execute());
    fails(-4019, () -> client.update("t", 1L, S, of("x".repeat(17 << 20))));
    // That closed the connection, and the client opens another.
    eventually("a new connection", () -> {
      try {
        return client.get("t", 1L, S).equals(Map.of("s", "123456789"));
      } catch (Exception error) {
        return false;
      }
    });
  }

  static void checkUsersAndGrants() throws Exception {
    createPlain();
    sql("DROP USER IF EXISTS reader", "CREATE USER reader IDENTIFIED BY 'secret'", "GRANT SELECT ON test.t TO reader");
    fails(-4043, () -> connect("reader", "wrong", "test"));
    fails(-5154, () -> connect("root", "", "none"));
    ObTableClient reader = connect("reader", "secret", "test");
    same(Map.of(), reader.get("t", 1L, N));
    fails(-5171, () -> reader.insert("t", 1L, N, of(1L)));
    sql("REVOKE SELECT ON test.t FROM reader");
    fails(-5171, () -> reader.get("t", 1L, N));
    reader.close();
  }

  /** The table of OceanBase's page on TTL. The last item is the row as SQL sees it afterwards. */
  static void checkExpiredAndLiveRows() throws Exception {
    sql("CREATE TABLE t (id BIGINT PRIMARY KEY, n BIGINT DEFAULT 70, s VARCHAR(9) DEFAULT 'default',"
        + " seen TIMESTAMP DEFAULT CURRENT_TIMESTAMP) TTL (seen + INTERVAL 1 DAY)");
    Row key = row(colVal("id", 1L)), two = row(colVal("n", 2L));
    Map<String, Callable<Object>> operations = Map.of(
        "insert", () -> client.insert("t", 1L, N, of(2L)),
        "delete", () -> client.delete("t", 1L),
        "update", () -> client.update("t", 1L, N, of(2L)),
        "replace", () -> client.replace("t", 1L, N, of(2L)),
        "insert_or_update", () -> client.insertOrUpdate("t", 1L, N, of(2L)),
        "increment", () -> client.increment("t").setRowKey(key).addMutateRow(two).execute().getAffectedRows(),
        "append", () -> client.append("t").setRowKey(key).addMutateColVal(colVal("s", "+")).execute().getAffectedRows(),
        "query/get", () -> client.get("t", 1L, N) + numbers(client.query("t").execute()));
    String[] table = {
      "insert live -5024 5,old", "insert expired 1 2,default", "delete live 1 ", "delete expired 0 5,old",
      "update live 1 2,old", "update expired 0 5,old", "replace live 2 2,default", "replace expired 1 2,default",
      "insert_or_update live 1 2,old", "insert_or_update expired 1 2,default", "increment live 1 7,old",
      "increment expired 1 2,default", "append live 1 5,old+", "append expired 1 70,+",
      "query/get live {n=5}5 5,old", "query/get expired {} 5,old"};
    for (String line : table) {
      String[] words = line.split(" ");
      sql("REPLACE INTO t VALUES (1, 5, 'old', " + (words[1].equals("live") ? "NOW()" : "'2001-01-01'") + ")");
      Object answer;
      try {
        answer = operations.get(words[0]).call();
      } catch (Exception error) {
        answer = codeOf(error);
      }
      same(line, words[0] + " " + words[1] + " " + answer + " " + sql("SELECT n, s FROM t"));
    }
  }

  static void checkBatches() throws Exception {
    createPlain();
    TableBatchOps batch = client.batch("t");
    batch.insert(1L, N, of(1L));
    batch.insert(1L, N, of(2L));
    batch.increment(1L, N, of(5L), true);
    batch.get(1L, S);
    batch.get(9L, S);
    batch.replace(2L, N, of(2L));
    batch.update(2L, N, of("text"));
    batch.setAtomicOperation(true);
    fails(-10511, batch::execute);
    same("", sql("SELECT * FROM t"));
    batch.setAtomicOperation(false);
    List<Object> results = new ArrayList<>(batch.execute());
    results.replaceAll(each -> each instanceof Exception error ? (Object) codeOf(error) : each);
    same(List.of(1L, -5024, Map.of("n", 6L), Map.of("s", "default"), Map.of(), 1L, -10511), results);

    TableBatchOps summed = client.batch("t");
    for (long id = 0; id < 5; id++) summed.delete(id);
    summed.setReturnOneResult(true);
    same(List.of(2L), summed.execute());
  }

  static void checkBatchOperations() throws Exception {
    createFilled();
    BatchOperationResult results = client.batchOperation("t")
        .addOperation(insert().setRowKey(colVal("b", "x"), colVal("a", 20)).addMutateColVal(colVal("n", 1L)))
        .addOperation(increment().setRowKey(colVal("a", 20), colVal("b", "x")).addMutateColVal(colVal("n", 2L)))
        .addOperation(append().setRowKey(colVal("a", 20), colVal("b", "x")).addMutateColVal(colVal("s", "tail")))
        .addOperation(replace().setRowKey(colVal("a", 0), colVal("b", "k1")).addMutateColVal(colVal("s", "new")))
        .addOperation(update().setRowKey(colVal("a", 99), colVal("b", "k1")).addMutateColVal(colVal("n", 2L)))
        .addOperation(delete().setRowKey(colVal("a", 0), colVal("b", "k2")))
        .addOperation(query().setRowKey(row(colVal("a", 20), colVal("b", "x"))).select("s", "n"))
        .addOperation(query().setRowKey(row(colVal("a", 0), colVal("b", "k2"))).select("n"))
        .addOperation(query().setRowKey(row(colVal("a", 0), colVal("b", "k3"))))
        .execute();
    for (int at = 0; at < 6; at++) same(new long[] {1, 1, 1, 2, 0, 1}[at], results.get(at).getAffectedRows());
    same(Map.of("s", "tail", "n", 3L), results.get(6).getOperationRow().getMap());
    same(Map.of(), results.get(7).getOperationRow().getMap());
    same(Map.of("a", 0, "b", "k3", "n", 3L, "s", "s0"), results.get(8).getOperationRow().getMap());

    BatchOperation many = client.batchOperation("t").setReturnOneResult(true);
    for (int a = 100; a < 5100; a++) many.addOperation(insert().setRowKey(colVal("a", a), colVal("b", "")));
    same(5000L, many.execute().get(0).getAffectedRows());
    fails(-5024, () -> client.batchOperation("t").addOperation(
        insert().setRowKey(colVal("a", -1), colVal("b", "")), insert().setRowKey(colVal("a", 100), colVal("b", ""))).execute());
    same("5100", sql("SELECT COUNT(*) FROM t"));

    // Batches that share rows, in any order, do not deadlock.
    inParallel(8, 10, () -> {
      List<Mutation> all = new ArrayList<>();
      for (int a = 100; a < 110; a++) all.add(increment().setRowKey(colVal("a", a), colVal("b", "")).addMutateColVal(colVal("n", 1L)));
      Collections.shuffle(all);
      client.batchOperation("t").addOperation(all).execute();
    });
    same("800", sql("SELECT SUM(n) FROM t WHERE a >= 100"));
  }

  static void checkQueries() throws Exception {
    createFilled();
    Object min = ObObj.getMin(), max = ObObj.getMax();
    finds("TRUE ORDER BY n", () -> client.query("t"));
    finds("a BETWEEN 2 AND 3 ORDER BY n", () -> client.query("t").addScanRange(2, 3).select("n"));
    finds("a = 3 ORDER BY n DESC", () -> client.query("t").addScanRange(of(3, min), of(3, max)).scanOrder(false));
    finds("n > 24 AND n < 41 ORDER BY n", () -> client.query("t").addScanRange(of(2, "k4"), false, of(4, "k1"), false));
    finds("a >= 9 OR a < 1 ORDER BY n", () -> client.query("t").addScanRangeStartsWith(of(9)).addScanRangeEndsWith(of(1), false));
    finds("a = 5 ORDER BY n", () -> client.query("t").addScanRange(of(5, ""), of(5, "longer than the column")));
    finds("TRUE ORDER BY n DESC LIMIT 8, 11", () -> client.query("t").limit(8, 11).scanOrder(false));
    finds("s = 's1' AND n >= 50 ORDER BY n", () -> client.query("t").indexName("by_s").setScanRangeColumns("s", "n")
        .addScanRange(of("s1", 50L), of("s1", max)));
    finds("s >= 's1' ORDER BY s DESC, n DESC", () -> client.query("t").indexName("by_s").setScanRangeColumns("s")
        .addScanRange("S1", "z").scanOrder(false));
    finds("s IS NULL OR s = 's2' AND n NOT IN (2, 5) AND a IN (0, 1) ORDER BY n", () -> client.query("t").setFilter(
        orList(compareVal(IS, "s", null), andList(compareVal(EQ, "s", "s2"), notIn("n", 2, 5), in("a", 0, 1)))));
    sql("UPDATE t SET s = 'it''s:'') && (' WHERE n = 1");
    finds("n = 1", () -> client.query("t").setFilter(andList(compareVal(EQ, "s", "it's:') && ("), compareVal(IS_NOT, "n", null))));
    fails(-4019, () -> client.query("t").setMaxResultSize(100).execute());

    QueryResultSet pages = client.query("t").setBatchSize(10).asyncExecute();
    String before = sql("SELECT n FROM t ORDER BY n");
    sql("DELETE FROM t WHERE a > 4");
    same(before, numbers(pages));
    QueryResultSet left = client.query("t").setBatchSize(1).asyncExecute();
    left.next();
    left.close();
  }

  static void checkAggregation() throws Exception {
    createFilled();
    ObTableAggregation totals = client.aggregate("t");
    totals.count();
    totals.min("a");
    totals.max("s", "last");
    totals.sum("a");
    totals.avg("n");
    totals.addScanRange(of(1), of(8));
    totals.setFilter(compareVal(NE, "n", 10L));
    same(Map.of("count(*)", 79L, "min(a)", 1, "max(last)", "s2", "sum(a)", 359L, "avg(n)", 50.0), totals.execute().getRow().getMap());
    totals.setFilter(compareVal(LT, "n", 0L));
    ObTableAggregationResult none = totals.execute();
    same(Arrays.asList(0L, null), Arrays.asList(none.get("count(*)"), none.get("sum(a)")));
  }

  static void checkQueryAndMutate() throws Exception {
    createFilled();
    Row key = row(colVal("a", 1), colVal("b", "k1")), changed = row(colVal("s", "changed"));
    same(0L, client.update("t").setRowKey(key).setFilter(compareVal(EQ, "n", 0L)).addMutateRow(changed).execute().getAffectedRows());
    same(1L, client.update("t").setRowKey(key).setFilter(compareVal(EQ, "n", 11L)).addMutateRow(changed).execute().getAffectedRows());
    same(1L, client.append("t").setRowKey(key).setFilter(compareVal(EQ, "n", 11L)).addMutateColVal(colVal("s", "!")).execute().getAffectedRows());
    same("changed!", sql("SELECT s FROM t WHERE n = 11"));
    same(5L, client.delete("t").addScanRange(of(8), of(9)).setFilter(compareVal(GE, "n", 95L)).execute().getAffectedRows());

    TableQuery byIndex = client.query("t").indexName("by_s").setScanRangeColumns("s").addScanRange("s0", "s0").select("n").limit(3);
    var result = (ObTableQueryAndMutateResult) client.execute(client.obTableQueryAndIncrement(byIndex, N, of(1000L), true));
    same(3L, result.getAffectedRows());
    same("1003 1006 1009", sql("SELECT n FROM t WHERE n > 999 ORDER BY n"));

    for (long wanted : new long[] {-1, 20})
      same(wanted < 0 ? 0L : 1L, client.insert("t").setRowKey(colVal("a", 50), colVal("b", "")).addScanRange(of(0), of(9))
          .setFilter(compareVal(EQ, "n", wanted)).addMutateRow(changed).execute().getAffectedRows());

    AtomicInteger winners = new AtomicInteger();
    inParallel(8, 1, () -> winners.addAndGet((int) client.update("t").setRowKey(key).setFilter(compareVal(EQ, "n", 11L))
        .addMutateColVal(colVal("n", -11L)).execute().getAffectedRows()));
    same(1, winners.get());
  }

  static void checkCheckAndInsUp() throws Exception {
    createPlain();
    ObTableFilter isFive = compareVal(EQ, "n", 5L);
    same(0L, client.checkAndInsUp("t", isFive, upsert(1, 5), true).execute().getAffectedRows());
    same(1L, client.checkAndInsUp("t", isFive, upsert(1, 5), false).execute().getAffectedRows());
    same(0L, client.checkAndInsUp("t", isFive, upsert(1, 6), false).execute().getAffectedRows());
    fails(-10518, () -> client.checkAndInsUp("t", isFive, upsert(1, 6), false, true).execute());
    BatchOperationResult results = client.batchOperation("t").addOperation(
        new CheckAndInsUp(isFive, upsert(1, 7), true), new CheckAndInsUp(isFive, upsert(2, 7), true)).execute();
    same(List.of(1L, 0L), List.of(results.get(0).getAffectedRows(), results.get(1).getAffectedRows()));
    fails(-10518, () -> client.batchOperation("t").addOperation(
        new CheckAndInsUp(isFive, upsert(3, 7), false, true), new CheckAndInsUp(isFive, upsert(1, 8), true, true)).execute());
    same("1,7", sql("SELECT id, n FROM t"));
  }

  static InsertOrUpdate upsert(long id, long n) throws Exception {
    return insertOrUpdate().setRowKey(colVal("id", id)).addMutateColVal(colVal("n", n));
  }
}
