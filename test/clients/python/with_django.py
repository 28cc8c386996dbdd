"""Django through PyMySQL, with the migrations and models of its own applications."""
import datetime
import io
import os

import pymysql

pymysql.install_as_MySQLdb()

import django
from django.conf import settings
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction
from django.db.models import Count, F, Window
from django.db.models.functions import RowNumber, TruncMonth, Upper

port = int(os.environ["ATOLL_PORT"])
with pymysql.connect(host="127.0.0.1", port=port, user="root") as setup:
    setup.query("DROP DATABASE IF EXISTS django")
    setup.query("CREATE DATABASE django")
database = {"ENGINE": "django.db.backends.mysql", "HOST": "127.0.0.1", "PORT": port, "USER": "root", "NAME": "django"}
applications = ["contenttypes", "auth", "admin", "sessions", "sites", "flatpages", "redirects"]
settings.configure(DATABASES={"default": database}, INSTALLED_APPS=[f"django.contrib.{name}" for name in applications])
django.setup()

from django.contrib.auth.models import Group, Permission, User

call_command("migrate", verbosity=0)
models = io.StringIO()
call_command("inspectdb", stdout=models)
assert "Unable to inspect" not in models.getvalue(), models.getvalue()
assert "username = models.CharField(unique=True, max_length=150)" in models.getvalue()
assert "user = models.ForeignKey(AuthUser, models.DO_NOTHING)" in models.getvalue()

joined = datetime.datetime(2020, 2, 29, 1, 2, 3, 456789, datetime.timezone.utc)
ada = User.objects.create(username="Ada 🧮", date_joined=joined, last_login=None)
User.objects.bulk_create([User(username=f"user{n}", date_joined=joined) for n in range(100)])
staff = Group.objects.create(name="staff")
staff.permissions.set(Permission.objects.filter(codename__endswith="_user"))
ada.groups.add(staff)
assert ada.has_perm("auth.add_user")

with transaction.atomic():
    users = list(User.objects.select_for_update().filter(username__istartswith="USER"))
    for user in users:
        user.email = f"{user.username}@example.com"
    assert User.objects.bulk_update(users, ["email"]) == 100
    try:
        with transaction.atomic():
            User.objects.update(first_name=Upper(F("username")))
            Group.objects.create(name="staff")
        raise AssertionError("a duplicate was accepted")
    except IntegrityError:
        pass

assert User.objects.filter(first_name="", email__contains="@", last_login__isnull=True).count() == 100
assert User.objects.annotate(held=Count("groups__permissions")).get(held__gt=0, date_joined=joined).held == 4
assert User.objects.annotate(place=Window(RowNumber(), order_by="-id")).get(place=101) == ada
months = User.objects.values_list(TruncMonth("date_joined", tzinfo=datetime.timezone.utc)).annotate(Count("id"))
assert [(month.month, count) for month, count in months] == [(2, 101)]
assert ada.delete()[0] == 2

call_command("flush", interactive=False, verbosity=0)
assert not User.objects.exists()
call_command("migrate", "contenttypes", "zero", verbosity=0)
assert "auth_user" not in connection.introspection.table_names()
