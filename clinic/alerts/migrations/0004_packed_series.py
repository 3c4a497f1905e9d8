from typing import Any

import numpy as np
from django.db import migrations, models

SERIES = ("days", "counts", "coughs_per_h", "epochs_per_h")


def pack(apps: Any, schema_editor: Any) -> None:
    trends = apps.get_model("alerts", "Trend").objects
    for row in trends.values("pk", *SERIES).iterator():
        packed = {f"packed_{name}": np.array(row[name], dtype="<f8").tobytes() for name in SERIES}
        trends.filter(pk=row["pk"]).update(**packed)


class Migration(migrations.Migration):
    dependencies = [("alerts", "0003_exacerbation_note_side")]
    operations = [
        *(
            migrations.AddField("trend", f"packed_{name}", models.BinaryField(default=bytes))
            for name in SERIES
        ),
        migrations.RunPython(pack),
        *(migrations.RemoveField("trend", name) for name in SERIES),
    ]
