import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("studies", "0002_invitation_mailed"),
    ]

    operations = [
        migrations.AlterField(
            model_name="studysettings",
            name="absent_fraction",
            field=models.FloatField(
                default=0.1,
                help_text="Under this share of the participant's median sound events.",
                validators=[
                    django.core.validators.MinValueValidator(0),
                    django.core.validators.MaxValueValidator(1),
                ],
                verbose_name="possibly absent (share of usual)",
            ),
        ),
        migrations.AlterField(
            model_name="studysettings",
            name="short_fraction",
            field=models.FloatField(
                default=0.7,
                help_text="Under this share of the participant's median coverage.",
                validators=[
                    django.core.validators.MinValueValidator(0),
                    django.core.validators.MaxValueValidator(1),
                ],
                verbose_name="short night (share of usual)",
            ),
        ),
    ]
