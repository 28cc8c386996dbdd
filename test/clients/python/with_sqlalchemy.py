"""PyMySQL under SQLAlchemy: create, reflect, alter, query and roll back."""
import datetime
import decimal
import os

import sqlalchemy as sa
from sqlalchemy import orm
from sqlalchemy.dialects import mysql

server = f"mysql+pymysql://root@127.0.0.1:{os.environ['ATOLL_PORT']}"
with sa.create_engine(server).begin() as connection:
    connection.execute(sa.text("DROP DATABASE IF EXISTS alchemy"))
    connection.execute(sa.text("CREATE DATABASE alchemy"))
engine = sa.create_engine(f"{server}/alchemy", pool_pre_ping=True)


class Base(orm.DeclarativeBase):
    pass


class Author(Base):
    __tablename__ = "author"
    id = sa.Column(sa.Integer, primary_key=True)
    name = sa.Column(sa.String(40), unique=True, nullable=False, comment="As printed")
    born = sa.Column(mysql.DATETIME(fsp=6))
    facts = sa.Column(sa.JSON)
    books = orm.relationship("Book", passive_deletes="all")


class Book(Base):
    __tablename__ = "book"
    __table_args__ = (sa.CheckConstraint("price >= 0", name="priced"),)
    id = sa.Column(sa.Integer, primary_key=True)
    author_id = sa.Column(sa.ForeignKey("author.id", ondelete="CASCADE"))
    price = sa.Column(sa.Numeric(6, 2), server_default="0", index=True)
    cover = sa.Column(sa.LargeBinary)


Base.metadata.create_all(engine)
with engine.begin() as connection:
    connection.execute(sa.text("ALTER TABLE book ADD COLUMN pages INT"))
inspector = sa.inspect(engine)
assert inspector.get_table_names() == ["author", "book"]
assert [column["name"] for column in inspector.get_columns("book")] == ["id", "author_id", "price", "cover", "pages"]
assert inspector.get_foreign_keys("book")[0]["options"] == {"ondelete": "CASCADE"}
assert inspector.get_unique_constraints("author")[0]["column_names"] == ["name"]
assert [check["name"] for check in inspector.get_check_constraints("book")] == ["priced"]

born = datetime.datetime(1815, 12, 10, 1, 2, 3, 456789)
with orm.Session(engine) as session:
    books = [Book(price=decimal.Decimal("9.50"), cover=b"\x00\xff'"), Book()]
    session.add(Author(name="Ada 🧮", born=born, facts={"field": "sums"}, books=books))
    session.flush()
    session.execute(sa.insert(Author), [{"name": f"author {n}", "born": None} for n in range(100)])
    session.commit()

    try:
        with session.begin_nested():
            session.add(Author(name="author 1"))
        raise AssertionError("a duplicate was accepted")
    except sa.exc.IntegrityError:
        pass
    session.execute(sa.delete(Author))
    session.rollback()

    ada = session.scalars(sa.select(Author).where(Author.facts["field"].as_string() == "sums").with_for_update()).one()
    assert (ada.name, ada.born, ada.books[0].cover) == ("Ada 🧮", born, b"\x00\xff'")
    assert session.scalar(sa.select(sa.func.sum(Book.price))) == decimal.Decimal("9.50")
    upsert = mysql.insert(Author).values(name="author 1", born=born)
    session.execute(upsert.on_duplicate_key_update(born=upsert.inserted.born))
    assert session.execute(sa.update(Author).where(Author.born.is_(None)).values(born=born)).rowcount == 99
    session.delete(ada)
    session.commit()
    assert session.query(Book).count() == 0

Base.metadata.drop_all(engine)
assert not sa.inspect(engine).has_table("author")
