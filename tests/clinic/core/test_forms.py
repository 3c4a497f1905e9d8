import pytest
from django.forms import ValidationError

from clinic.core.forms import SeveralRows
from clinic.studies.models import Study


@pytest.mark.parametrize("key", [str(2**63), str(-(2**63) - 1), "0", "²", "a\0b"])
def test_a_row_that_was_not_offered_is_refused(world, key):
    field, offered = SeveralRows(Study.objects.all()), str(world.study.pk)
    assert list(field.clean([offered])) == [world.study]
    with pytest.raises(ValidationError, match="not one of the available choices"):
        field.clean([offered, key])
