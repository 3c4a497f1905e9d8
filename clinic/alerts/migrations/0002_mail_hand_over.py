from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("alerts", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="notice",
            name="handed_over_at",
            field=models.DateTimeField(null=True),
        ),
    ]
