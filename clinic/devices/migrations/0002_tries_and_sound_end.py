from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("devices", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="storedbatch",
            name="retry_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="storedbatch",
            name="sound_end_s",
            field=models.FloatField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="storedbatch",
            name="tries",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AlterField(
            model_name="storedbatch",
            name="held",
            field=models.CharField(
                blank=True,
                choices=[
                    ("unassigned", "Nobody had the device then"),
                    ("clock", "Dated after it arrived: the clock was wrong"),
                    ("consent", "The participant had left the study, or had not consented"),
                    ("locked", "The study is locked"),
                    ("failed", "Its analysis failed, and is tried again by itself"),
                ],
                max_length=12,
            ),
        ),
    ]
