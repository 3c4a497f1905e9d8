from collections.abc import Callable

from django.urls import reverse


def links_to(route: str, study_slug: str) -> Callable[[int], str]:
    """The address for any id, from one `reverse`: a thousand of those would slow a page."""
    before, _, after = reverse(route, args=[study_slug, 0]).rpartition("/0/")
    return lambda pk: f"{before}/{pk}/{after}"
