// Runs go-sql-driver/mysql against Atoll, with server-side and with client-side parameters.
package main

import (
	"database/sql"
	"errors"
	"log"
	"os"
	"reflect"
	"time"

	"github.com/go-sql-driver/mysql"
)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func expect(got, want any) {
	if !reflect.DeepEqual(got, want) {
		log.Panicf("got %#v, want %#v", got, want)
	}
}

func exercise(options string) {
	db := must(sql.Open("mysql", "root@tcp(127.0.0.1:"+os.Getenv("ATOLL_PORT")+")/test?parseTime=true&"+options))
	defer db.Close()
	must(db.Exec("CREATE TABLE gopher (id BIGINT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(20) UNIQUE, born DATETIME(6))"))
	must(db.Exec("ALTER TABLE gopher ADD photo BLOB, ADD big BIGINT UNSIGNED"))
	var columns int
	check(db.QueryRow("SELECT COUNT(*) FROM information_schema.columns WHERE table_name = ?", "gopher").Scan(&columns))
	expect(columns, 5)

	born := time.Date(2009, 11, 10, 23, 0, 0, 123456000, time.UTC)
	const insert = "INSERT INTO gopher (name, born, photo, big) VALUES (?, ?, ?, ?)"
	expect(must(must(db.Exec(insert, "Gö", born, []byte{0, 255}, uint64(1<<63))).LastInsertId()), int64(1))
	batch := must(db.Begin())
	statement := must(batch.Prepare(insert))
	for range 100 {
		must(statement.Exec(nil, nil, nil, nil))
	}
	check(batch.Commit())

	abandoned := must(db.Begin())
	expect(must(must(abandoned.Exec("DELETE FROM gopher WHERE name <=> ?", nil)).RowsAffected()), int64(100))
	check(abandoned.Rollback())
	_, err := db.Exec("UPDATE gopher SET name = ? WHERE id = ?", "Gö", 2)
	expect(errors.Is(err, &mysql.MySQLError{Number: 1062}), true)

	type gopher struct {
		name  sql.NullString
		born  sql.NullTime
		photo []byte
		big   sql.Null[uint64]
	}
	read := func(id int) (row gopher) {
		check(db.QueryRow("SELECT name, born, photo, big FROM gopher WHERE id = ?", id).Scan(&row.name, &row.born, &row.photo, &row.big))
		return row
	}
	first := read(1)
	expect([]any{first.name.String, first.born.Time, first.photo, first.big.V}, []any{"Gö", born, []byte{0, 255}, uint64(1 << 63)})
	expect(read(101), gopher{})
	must(db.Exec("DROP TABLE gopher"))
}

func main() {
	exercise("tls=skip-verify")
	exercise("interpolateParams=true&maxAllowedPacket=0")
}
