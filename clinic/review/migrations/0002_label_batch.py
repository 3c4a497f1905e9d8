from typing import Any

import django.db.models.deletion
from django.db import migrations, models


def find_batches(apps: Any, schema_editor: Any) -> None:
    batches = apps.get_model("devices", "StoredBatch").objects.filter(mode="audio")
    labels = apps.get_model("review", "Label").objects.filter(recording=None)
    for label in labels.iterator():
        own = batches.filter(hours__assignment__participant=label.participant_id)
        piece = own.filter(start__lte=label.at, end__gt=label.at).order_by("start").first()
        if batch := label.snippet.batch if label.snippet else piece:
            labels.filter(pk=label.pk).update(batch=batch, into_batch=label.at - batch.start)


class Migration(migrations.Migration):
    dependencies = [
        ("devices", "0001_initial"),
        ("review", "0001_initial"),
        ("studies", "0002_invitation_mailed"),
    ]

    operations = [
        migrations.AddField(
            model_name="label",
            name="batch",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="labels",
                to="devices.storedbatch",
            ),
        ),
        migrations.AddField(
            model_name="label",
            name="into_batch",
            field=models.DurationField(blank=True, null=True),
        ),
        migrations.AlterField(
            model_name="label",
            name="participant",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="labels",
                to="studies.participant",
            ),
        ),
        migrations.RunPython(find_batches, migrations.RunPython.noop),
    ]
