import java.math.BigDecimal;
import java.sql.*;
import java.time.LocalDateTime;
import java.util.*;

/** Runs Connector/J against Atoll, with client-side and with server-side prepared statements. */
public class ConnectorJ {
  static final LocalDateTime ADDED = LocalDateTime.of(1995, 5, 23, 1, 2, 3, 456789000);

  public static void main(String[] arguments) throws SQLException {
    String url = "jdbc:mysql://127.0.0.1:" + System.getenv("ATOLL_PORT") + "/test?user=root&";
    for (String options : List.of(
        "sslMode=REQUIRED&useInformationSchema=true",
        "sslMode=DISABLED&useServerPrepStmts=true&rewriteBatchedStatements=true&useInformationSchema=false",
        "useCursorFetch=true&defaultFetchSize=10")) {
      try (Connection db = DriverManager.getConnection(url + options); Statement sql = db.createStatement()) {
        sql.execute("CREATE TABLE shelf (id INT PRIMARY KEY)");
        sql.execute("CREATE TABLE book (id BIGINT AUTO_INCREMENT PRIMARY KEY, title VARCHAR(20), price DECIMAL(6,2), added DATETIME(6))");
        sql.execute("ALTER TABLE book ADD shelf INT, ADD CONSTRAINT on_shelf FOREIGN KEY (shelf) REFERENCES shelf (id)");
        introspect(db.getMetaData());
        change(db, sql);
        sql.execute("DROP TABLE book, shelf");
      }
    }
  }

  static void introspect(DatabaseMetaData schema) throws SQLException {
    expect(column(schema.getTables("test", null, "%", new String[] {"TABLE"}), "TABLE_NAME"), List.of("book", "shelf"));
    expect(column(schema.getColumns("test", null, "book", "%"), "TYPE_NAME"), List.of("BIGINT", "VARCHAR", "DECIMAL", "DATETIME", "INT"));
    expect(column(schema.getPrimaryKeys("test", null, "book"), "COLUMN_NAME"), List.of("id"));
    expect(column(schema.getImportedKeys("test", null, "book"), "PKTABLE_NAME"), List.of("shelf"));
    expect(column(schema.getExportedKeys("test", null, "shelf"), "FK_NAME"), List.of("on_shelf"));
    expect(column(schema.getIndexInfo("test", null, "book", false, false), "INDEX_NAME"), List.of("PRIMARY", "on_shelf"));
    expect(column(schema.getProcedures("test", null, "%"), "PROCEDURE_NAME"), List.of());
    expect(schema.getSQLKeywords().contains("ZEROFILL"), true);
  }

  static void change(Connection db, Statement sql) throws SQLException {
    db.setAutoCommit(false);
    db.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
    PreparedStatement insert =
        db.prepareStatement("INSERT INTO book (title, price, added) VALUES (?, ?, ?)", Statement.RETURN_GENERATED_KEYS);
    for (int row = 0; row < 3; row++) {
      insert.setString(1, row == 0 ? "Caf\u00e9" : null);
      insert.setBigDecimal(2, row == 0 ? new BigDecimal("9.50") : null);
      insert.setObject(3, row == 0 ? ADDED : null);
      insert.addBatch();
    }
    insert.executeBatch();
    expect(column(insert.getGeneratedKeys(), "GENERATED_KEY"), List.of("1", "2", "3"));
    Savepoint filled = db.setSavepoint();
    expect(sql.executeUpdate("DELETE FROM book"), 3);
    db.rollback(filled);
    expect(sql.executeUpdate("UPDATE book SET price = 1 WHERE title IS NULL"), 2);
    db.commit();
    db.setAutoCommit(true);

    PreparedStatement select = db.prepareStatement("SELECT * FROM book WHERE id >= ? ORDER BY id");
    select.setLong(1, 1);
    select.setMaxRows(2);
    expect(column(select.executeQuery(), "title"), Arrays.asList("Caf\u00e9", null));
    ResultSet first = select.executeQuery();
    first.next();
    expect(List.of(first.getObject("price"), first.getObject("added")), List.of(new BigDecimal("9.50"), ADDED));
    expect(db.isValid(1), true);
  }

  static List<String> column(ResultSet rows, String name) throws SQLException {
    List<String> values = new ArrayList<>();
    while (rows.next()) values.add(rows.getString(name));
    return values;
  }

  static void expect(Object got, Object wanted) {
    if (!got.equals(wanted)) throw new AssertionError("got " + got + ", wanted " + wanted);
  }
}
