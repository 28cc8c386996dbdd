// Stands in for the `mysql` program, which a machine may lack: PORT USER DATABASE -e|-Ne SQL.
const mysql = require('mysql2/promise');

const [port, user, database, , sql = ''] = process.argv.slice(2);
void mysql
  .createConnection({
    host: '127.0.0.1',
    port: Number(port),
    user,
    database,
    dateStrings: true,
    multipleStatements: true,
  })
  .then(async (connection) => {
    const [rows] = await connection.query({ sql, rowsAsArray: true });
    if (sql.startsWith('SELECT')) console.log(/** @type {unknown[]} */ (rows).join('\n'));
    await connection.end();
  });
