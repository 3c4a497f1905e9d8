from contextlib import suppress
from typing import Any

from django.db import DatabaseError, migrations, transaction

INDEX = """
CREATE INDEX audit_entry_text ON audit_entry USING gin (
    UPPER(actor || ' ' || action || ' ' || subject || ' ' || reason || ' ' || changes::text)
    gin_trgm_ops
)
"""


def create(apps: Any, schema_editor: Any) -> None:
    if schema_editor.connection.vendor == "postgresql":
        # Where the extension is not offered, a search gives the same entries, more slowly.
        with suppress(DatabaseError), transaction.atomic(schema_editor.connection.alias):
            schema_editor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
            schema_editor.execute(INDEX)


def drop(apps: Any, schema_editor: Any) -> None:
    schema_editor.execute("DROP INDEX IF EXISTS audit_entry_text")


class Migration(migrations.Migration):
    dependencies = [("audit", "0001_initial")]
    operations = [migrations.RunPython(create, drop)]
