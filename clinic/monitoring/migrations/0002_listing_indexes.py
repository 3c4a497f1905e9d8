from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("monitoring", "0001_initial"),
        ("studies", "0003_setting_labels"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="session",
            index=models.Index(
                condition=models.Q(("flagged_s__gt", 0)), fields=["night"], name="flagged"
            ),
        ),
        migrations.AddIndex(
            model_name="session",
            index=models.Index(fields=["participant", "night", "id"], name="sessions_in_order"),
        ),
    ]
