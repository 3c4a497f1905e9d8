from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [
        ("sleep", "0001_initial"),
    ]

    operations = [
        migrations.RemoveField(
            model_name="poolednights",
            name="last_night",
        ),
    ]
