import static org.apache.hadoop.hbase.CompareOperator.*;

import java.nio.charset.StandardCharsets;
import java.util.*;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hbase.*;
import org.apache.hadoop.hbase.client.*;
import org.apache.hadoop.hbase.filter.*;
import org.apache.hadoop.hbase.util.*;

/** com.oceanbase:obkv-hbase-client, in ODP mode. Cells are written as "row/family:qualifier=value". */
class HbaseChecks extends Checks {
  static final byte[] F = b("f"), G = b("g"), R = b("r"), Q = b("q");
  static final String COLUMNS = "K VARBINARY(1024), Q VARBINARY(256), T BIGINT, V VARBINARY(1048576) NOT NULL, PRIMARY KEY (K, Q, T)";
  static Connection connection;
  static Table table;

  public static void main(String[] names) throws Exception {
    Configuration settings = HBaseConfiguration.create();
    settings.set("hbase.client.connection.impl", "com.alipay.oceanbase.hbase.util.OHConnectionImpl");
    settings.set("hbase.oceanbase.odpMode", "true");
    settings.set("hbase.oceanbase.odpAddr", "127.0.0.1");
    settings.setInt("hbase.oceanbase.odpPort", OBKV_PORT);
    settings.set("hbase.oceanbase.fullUserName", "root@test#atoll");
    settings.set("hbase.oceanbase.password", "");
    settings.set("hbase.oceanbase.database", "test");
    connection = ConnectionFactory.createConnection(settings);
    table = connection.getTable(TableName.valueOf("h"));
    runAll(HbaseChecks.class, names);
  }

  static byte[] b(String text) {
    return text.getBytes(StandardCharsets.ISO_8859_1);
  }

  static String s(byte[] bytes) {
    return new String(bytes, StandardCharsets.ISO_8859_1);
  }

  static void createFamilies(String... cells) throws Exception {
    sql("CREATE TABLEGROUP IF NOT EXISTS h");
    for (String family : List.of("f", "g"))
      sql("CREATE TABLE h$" + family + " (" + COLUMNS + ") TABLEGROUP = h PARTITION BY KEY (K) PARTITIONS 7");
    put(cells);
  }

  /** Each may end in "@timestamp". */
  static void put(String... cells) throws Exception {
    List<Put> puts = new ArrayList<>();
    for (String cell : cells) {
      String[] parts = cell.split("[/:=@]");
      long timestamp = parts.length > 4 ? Long.parseLong(parts[4]) : HConstants.LATEST_TIMESTAMP;
      puts.add(new Put(b(parts[0])).addColumn(b(parts[1]), b(parts[2]), timestamp, b(parts[3])));
    }
    table.put(puts);
  }

  static String show(Result result) {
    if (result.isEmpty()) return "";
    StringJoiner cells = new StringJoiner(",", s(result.getRow()) + "/", "");
    for (Cell cell : result.rawCells())
      cells.add(s(CellUtil.cloneFamily(cell)) + ":" + s(CellUtil.cloneQualifier(cell)) + "=" + s(CellUtil.cloneValue(cell)));
    return cells.toString();
  }

  static String get(Get get) throws Exception {
    String alone = show(table.get(get));
    same(alone, show(table.get(List.of(get))[0]));
    return alone;
  }

  static String all() throws Exception {
    return get(new Get(R).readAllVersions());
  }

  /** In one page, and in a page for each row. */
  static String scan(Scan scan) throws Exception {
    List<String> answers = new ArrayList<>();
    for (int caching : new int[] {-1, 1}) {
      StringJoiner rows = new StringJoiner(" ");
      try (ResultScanner scanner = table.getScanner(scan.setCaching(caching))) {
        for (Result result : scanner) rows.add(show(result));
      }
      answers.add(rows.toString());
    }
    same(answers.get(0), answers.get(1));
    return answers.get(0);
  }

  static String keys(Scan scan) throws Exception {
    return scan(scan).replaceAll("/[^ ]*", "");
  }

  static void checkGets() throws Exception {
    createFamilies("r/f:a=a1@1", "r/f:a=a2@2", "r/f:a=a3@3", "r/f:b.c=b1@1", "r/g:a=g2@2", "s/f:a=other");
    same("r/f:a=a3,f:b.c=b1,g:a=g2", get(new Get(R)));
    same("r/f:a=a3,f:a=a2,f:b.c=b1", get(new Get(R).addFamily(F).readVersions(2)));
    same("r/f:b.c=b1,g:a=g2", get(new Get(R).addColumn(F, b("b.c")).addFamily(G)));
    same("r/f:b.c=b1", get(new Get(R).addColumn(F, b("b.c")).addColumn(F, b("0")).addColumn(F, b("z"))));
    same("r/f:a=a2,g:a=g2", get(new Get(R).setTimeRange(2, 3)));
    same("r/f:a=a1,f:b.c=b1", get(new Get(R).addFamily(F).setColumnFamilyTimeRange(F, 0, 2)));
    same(3L, table.get(new Get(R)).getColumnLatestCell(F, b("a")).getTimestamp());
    same("", get(new Get(b("none"))));
    same(true, table.exists(new Get(R)) && table.exists(new Get(R).addFamily(G)));
    same(false, table.exists(new Get(b("s")).addFamily(G)) || table.exists(new Get(b("none"))));
    same(new boolean[] {true, false}, table.exists(List.of(new Get(R), new Get(b("none")))));
    fails(-5019, () -> table.get(new Get(R).addFamily(b("none"))));

    byte[] odd = {0, -1, '\''}, large = new byte[1 << 20];
    new Random(1).nextBytes(large);
    table.put(new Put(odd).addColumn(F, odd, large).addColumn(F, null, new byte[0]));
    Result result = table.get(new Get(odd).addFamily(F));
    same(large, result.getValue(F, odd));
    same(new byte[0], table.get(new Get(odd).addColumn(F, null)).value());
    fails(-5167, () -> table.put(new Put(R).addColumn(F, new byte[257], Q)));
  }

  static void checkScans() throws Exception {
    createFamilies("a/f:p=1", "b/g:p=2", "ba/f:p=3", "ba/f:q=4", "ba/f:r=5", "ba/g:p=6", "c/f:q=7@1", "c/f:q=8@2");
    same("a/f:p=1 b/g:p=2 ba/f:p=3,f:q=4,f:r=5,g:p=6 c/f:q=8", scan(new Scan()));
    same("c/f:q=8,f:q=7 ba/f:p=3,f:q=4,f:r=5,g:p=6 b/g:p=2 a/f:p=1", scan(new Scan().setReversed(true).readAllVersions()));
    same("b ba", keys(new Scan().withStartRow(b("b")).withStopRow(b("c"))));
    same("ba c", keys(new Scan().withStartRow(b("b"), false).withStopRow(b("c"), true)));
    same("ba b", keys(new Scan().withStartRow(b("ba")).withStopRow(b("a")).setReversed(true)));
    same("b ba", keys(new Scan().setRowPrefixFilter(b("b"))));
    same("a b", keys(new Scan().setLimit(2)));
    same("a b ba c", keys(new Scan().setMaxResultSize(1)));
    same("ba/f:q=4 c/f:q=8", scan(new Scan().addColumn(F, Q)));
    same("c/f:q=7", scan(new Scan().setTimeRange(0, 2)));
    same("ba/f:q=4", scan(new Scan().setRowOffsetPerColumnFamily(1).setMaxResultsPerColumnFamily(1)));
    same("a/f:p=1 b/g:p=2 ba/f:p=3,f:q=4,f:r=5 ba/g:p=6 c/f:q=8", scan(new Scan().setBatch(3)));
    same("c/f:q=8 c/f:q=7 ba/f:q=4", scan(new Scan().addColumn(F, Q).readAllVersions().setBatch(1).setReversed(true)));
    same("ba/f:q=4 ba/f:r=5 c/f:q=8", scan(new Scan().setBatch(1).setFilter(new QualifierFilter(GREATER, binary("p")))));
    try (ResultScanner scanner = table.getScanner(new Scan().setCaching(1))) {
      same("a/f:p=1", show(scanner.next()));
      same(true, scanner.renewLease());
      same("b/g:p=2", show(scanner.next()));
    }
  }

  static void checkDeletes() throws Exception {
    createFamilies("r/f:a=a1@1", "r/f:a=a2@2", "r/f:a=a3@3", "r/f:a=a4@4", "r/f:a=a5@5", "r/f:b=b1@1", "r/f:b=b3@3",
        "r/g:a=g1@1", "r/g:a=g3@3", "r/g:b=g7@7", "r/g:c=g9@9", "s/g:a=stays");
    table.delete(new Delete(R).addColumn(F, b("a")));
    table.delete(new Delete(R).addColumn(F, b("a"), 2));
    same("r/f:a=a4,f:a=a3,f:a=a1,f:b=b3,f:b=b1,g:a=g3,g:a=g1,g:b=g7,g:c=g9", all());
    table.delete(new Delete(R).addColumns(F, b("a"), 3).addFamilyVersion(G, 3));
    same("r/f:a=a4,f:b=b3,f:b=b1,g:a=g1,g:b=g7,g:c=g9", all());
    table.delete(new Delete(R).addFamilyVersion(F, 3));
    table.delete(new Delete(R, 1));
    same("r/f:a=a4,g:b=g7,g:c=g9", all());
    table.delete(new Delete(R).addFamily(F).addFamily(G, 7));
    same("r/g:c=g9", all());
    table.delete(new ArrayList<>(List.of(new Delete(R), new Delete(b("none")).addColumns(F, Q))));
    same("s", keys(new Scan()));
  }

  static void checkIncrementsAndAppends() throws Exception {
    createFamilies("r/f:text=abc");
    same(5L, table.incrementColumnValue(R, F, Q, 5));
    Result sums = table.increment(new Increment(R).addColumn(F, Q, -7).addColumn(F, b("new"), 1));
    same(List.of(-2L, 1L), List.of(Bytes.toLong(sums.getValue(F, Q)), Bytes.toLong(sums.getValue(F, b("new")))));
    same(3L, Bytes.toLong(table.increment(new Increment(R).addColumn(F, Q, 3).setTimeRange(0, 1)).value()));
    inParallel(8, 25, () -> table.incrementColumnValue(R, F, Q, 1));
    same(203L, Bytes.toLong(table.get(new Get(R).addColumn(F, Q)).value()));
    same("r/f:more=x,f:text=abcd", show(table.append(new Append(R).addColumn(F, b("text"), b("d")).addColumn(F, b("more"), b("x")))));
    fails(-10516, () -> table.incrementColumnValue(R, F, b("text"), 1));
  }

  static void checkCheckAndMutate() throws Exception {
    createFamilies();
    Put put = new Put(R).addColumn(F, Q, b("m'"));
    AtomicInteger winners = new AtomicInteger();
    inParallel(8, 1, () -> winners.addAndGet(table.checkAndMutate(R, F).qualifier(Q).ifNotExists().thenPut(put) ? 1 : 0));
    same(1, winners.get());
    same(false, table.checkAndPut(R, F, Q, b("other"), put));
    same(true, table.checkAndPut(R, F, Q, b("m'"), put));
    // The given value is on the operator's left.
    same(true, table.checkAndMutate(R, F).qualifier(Q).ifMatches(LESS, b("a")).thenPut(put));
    same(false, table.checkAndMutate(R, F).qualifier(Q).ifMatches(GREATER, b("a")).thenPut(put));
    same(false, table.checkAndMutate(R, F).qualifier(Q).timeRange(new org.apache.hadoop.hbase.io.TimeRange(0, 1)).ifEquals(b("m'")).thenPut(put));
    same(true, table.checkAndDelete(R, F, Q, b("m'"), new Delete(R).addColumns(F, b("absent"))));
    RowMutations swap = RowMutations.of(List.of(new Delete(R).addColumns(F, Q), new Put(R).addColumn(F, b("next"), b("n"))));
    same(true, table.checkAndMutate(R, F).qualifier(Q).ifEquals(b("m'")).thenMutate(swap));
    same("r/f:next=n", all());
    same(true, table.checkAndDelete(R, F, b("next"), b("n"), new Delete(R).addFamily(F)));
    same("", all());
  }

  static void checkBatches() throws Exception {
    createFamilies("s/f:q=old");
    List<Row> actions = List.of(new Put(R).addColumn(F, Q, b("1")).addColumn(G, Q, b("2")), new Get(R),
        new Delete(b("s")), new Get(b("s")).addFamily(F), new Delete(R).addFamily(F), new Get(R).addColumn(G, Q));
    Object[] results = new Object[actions.size()];
    table.batch(actions, results);
    same(List.of("", "r/f:q=1,g:q=2", "", "", "", "r/g:q=2"), Arrays.stream(results).map(each -> show((Result) each)).toList());
    results = new Object[2];
    table.batch(List.of(new Put(R).addColumn(F, b("x.y"), b("3")), new Get(R).addFamily(F)), results);
    same("r/f:x.y=3", show((Result) results[1]));
    try (BufferedMutator mutator = connection.getBufferedMutator(table.getName())) {
      for (int at = 0; at < 20_000; at++) mutator.mutate(new Put(b("row" + at / 4)).addColumn(G, b("q" + at % 4), new byte[100]));
    }
    int rows = 0;
    for (Result result : table.getScanner(new Scan().setRowPrefixFilter(b("row")))) rows += result.size() == 4 ? 1 : 0;
    same(5000, rows);
  }

  static BinaryComparator binary(String text) {
    return new BinaryComparator(b(text));
  }

  static void filters(String expected, Filter filter) throws Exception {
    same(expected, scan(new Scan().setFilter(filter)));
  }

  static void keeps(String expected, Filter filter) throws Exception {
    same(expected, keys(new Scan().setFilter(filter)));
  }

  static void checkFilters() throws Exception {
    createFamilies("a1/f:p=Red@5", "a1/f:q=10@5", "a1/g:p=it's@6", "a2/f:p=green@7", "a2/f:q=20@8", "a2/f:q=15@7",
        "b1/f:pp=blue@5", "b2/f:p=red@5", "b2/f:q=30@5", "b2/f:r=x@5");
    keeps("b1 b2", new RowFilter(GREATER, binary("a2")));
    keeps("a1 b1", new RowFilter(EQUAL, new RegexStringComparator("^.1$")));
    keeps("b1 b2", new PrefixFilter(b("b")));
    keeps("a1 a2", new InclusiveStopFilter(b("a2")));
    keeps("a1 a2 b1", new PageFilter(3));
    keeps("a2 b2", new FuzzyRowFilter(List.of(new Pair<>(b("?2"), new byte[] {1, 0}))));
    keeps("a1 b2", new MultiRowRangeFilter(new ArrayList<>(List.of(
        new MultiRowRangeFilter.RowRange("", true, "a2", false), new MultiRowRangeFilter.RowRange("b1", false, "", false)))));
    keeps("a1 a2 b1 b2", new RandomRowFilter(1));
    keeps("", new RandomRowFilter(0));
    same("a2 a1", keys(new Scan().setReversed(true).setFilter(new PrefixFilter(b("a")))));

    filters("a1/g:p=it's", new FamilyFilter(NOT_EQUAL, binary("f")));
    filters("b1/f:pp=blue", new QualifierFilter(EQUAL, new BinaryPrefixComparator(b("pp"))));
    filters("b1/f:pp=blue", new ColumnPrefixFilter(b("pp")));
    filters("b1/f:pp=blue b2/f:r=x", new MultipleColumnPrefixFilter(new byte[][] {b("pp"), b("r")}));
    filters("a1/f:q=10 a2/f:q=20 b1/f:pp=blue b2/f:q=30", new ColumnRangeFilter(b("p"), false, b("q"), true));
    filters("a1/f:q=10 a2/f:q=20 b2/f:q=30", new ColumnPaginationFilter(1, 1));
    filters("a1/f:q=10,g:p=it's a2/f:q=20 b2/f:q=30,f:r=x", new ColumnPaginationFilter(2, Q));
    filters("a1/f:p=Red a2/f:p=green b1/f:pp=blue b2/f:p=red", new FirstKeyOnlyFilter());
    filters("a1/f:p=Red,f:q=10 a2/f:p=green,f:q=20 b1/f:pp=blue b2/f:p=red,f:q=30", new FirstKeyValueMatchingQualifiersFilter(new TreeSet<>(Bytes.BYTES_COMPARATOR) {{ add(Q); }}));
    same("b2/f:p=red,f:q=30", get(new Get(b("b2")).setFilter(new ColumnCountGetFilter(2))));
    same("b1/f:pp=", get(new Get(b("b1")).setFilter(new KeyOnlyFilter())));
    same("b1/f:pp=\0\0\0\4", get(new Get(b("b1")).setFilter(new KeyOnlyFilter(true))));

    filters("a1/f:p=Red b2/f:p=red", new ValueFilter(EQUAL, new SubstringComparator("RED")));
    filters("a1/g:p=it's", new ValueFilter(EQUAL, binary("it's")));
    filters("a2/f:q=20 b2/f:q=30", new ColumnValueFilter(F, Q, GREATER, b("15")));
    filters("a1/g:p=it's a2/f:p=green,f:q=15", new TimestampsFilter(List.of(6L, 7L)));
    same("a1/f:q=10 a2/f:q=15 b2/f:q=30,f:r=x", scan(new Scan().readAllVersions().setFilter(new DependentColumnFilter(F, b("p"), true))));
    filters("a2/f:p=green", new DependentColumnFilter(F, b("p"), false, EQUAL, binary("green")));
    SingleColumnValueFilter fifteen = new SingleColumnValueFilter(F, Q, EQUAL, b("15"));
    keeps("b1", fifteen);
    fifteen.setFilterIfMissing(true);
    fifteen.setLatestVersionOnly(false);
    same("a2", keys(new Scan().readAllVersions().setFilter(fifteen)));
    filters("b1/f:pp=blue b2/f:p=red,f:r=x", new SingleColumnValueExcludeFilter(F, Q, EQUAL, b("30")));

    keeps("a1 b1 b2", new SkipFilter(new ValueFilter(NOT_EQUAL, binary("green"))));
    keeps("a1 a2", new WhileMatchFilter(new RowFilter(NOT_EQUAL, binary("b1"))));
    keeps("a2 b1", new FilterList(new SingleColumnValueFilter(F, Q, GREATER, b("10")), new PageFilter(2)));
    filters("a1/f:p= b1/f:pp=blue", new FilterList(FilterList.Operator.MUST_PASS_ONE,
        new FilterList(new PrefixFilter(b("a1")), new FirstKeyOnlyFilter(), new KeyOnlyFilter()), new ValueFilter(EQUAL, binary("blue"))));
  }

  static void checkTtlAndMaxVersions() throws Exception {
    sql("CREATE TABLE h$f (" + COLUMNS + ") KV_ATTRIBUTES = '{\"Hbase\": {\"TimeToLive\": 3600, \"MaxVersions\": 2}}'",
        "CREATE TABLE h$g (" + COLUMNS + ", TTL BIGINT DEFAULT NULL)");
    long now = System.currentTimeMillis();
    put("r/f:a=1@" + (now - 3), "r/f:a=2@" + (now - 2), "r/f:a=3@" + (now - 1), "r/f:b=expired@" + (now - 3_600_001), "r/g:q=lasts@1");
    table.put(new Put(R).addColumn(G, Q, b("brief")).setTTL(1500));
    table.put(new Put(R).addColumn(G, b("z"), now - 2000, b("gone")).setTTL(1000));
    same("r/f:a=3,f:a=2,g:q=brief,g:q=lasts", all());
    eventually("the cell to expire", () -> show(table.get(new Get(R))).equals("r/f:a=3,g:q=lasts"));
    same("r/f:a=3,f:a=2,g:q=lasts", scan(new Scan().readAllVersions()));
    same("r/g:q=lasts!", show(table.append(new Append(R).addColumn(G, Q, b("!")).setTTL(60_000))));
    same(true, table.checkAndMutate(R, F).qualifier(b("b")).ifNotExists().thenDelete(new Delete(R).addColumns(F, Q)));
    fails(-5217, () -> table.put(new Put(R).addColumn(F, Q, Q).setTTL(1000)));

    String counts = "SELECT (SELECT COUNT(*) FROM h$f), (SELECT COUNT(*) FROM h$g)";
    same("4,4", sql(counts));
    sql("ALTER SYSTEM SET enable_kv_ttl = true", "ALTER SYSTEM TRIGGER TTL");
    eventually("the task to delete them", () -> sql(counts).equals("2,2"));
  }

  static void checkPrefixPartitions() throws Exception {
    sql("CREATE TABLE h$f (" + COLUMNS + ", K_PREFIX VARBINARY(1024) GENERATED ALWAYS AS (substring(K, 1, 2)))"
        + " PARTITION BY KEY (K_PREFIX) PARTITIONS 15");
    put("a/f:q=1", "aa1/f:q=2", "aa2/f:q=3", "ab1/f:q=4", "zz/f:q=5");
    same("aa2/f:q=3", get(new Get(b("aa2"))));
    same("aa1 aa2", keys(new Scan().setRowPrefixFilter(b("aa"))));
    same("a aa1 aa2 ab1", keys(new Scan().setRowPrefixFilter(b("a"))));
    same("ab1 aa2", keys(new Scan().withStartRow(b("ab1")).withStopRow(b("aa1")).setReversed(true)));
    table.delete(new Delete(b("aa1")));
    same("a,a aa2,aa ab1,ab zz,zz", sql("SELECT K, K_PREFIX FROM h$f ORDER BY K"));
  }
}
