from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("alerts", "0002_mail_hand_over"),
    ]

    operations = [
        migrations.AddField(
            model_name="exacerbation",
            name="note_unblinded",
            field=models.BooleanField(default=True, editable=False),
        ),
    ]
