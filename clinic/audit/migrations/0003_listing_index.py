from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("audit", "0002_search_index"),
        ("studies", "0003_setting_labels"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="entry",
            name="audit_entry_study_i_4bb2e2_idx",
        ),
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(fields=["study", "-id", "category"], name="entries_in_order"),
        ),
    ]
