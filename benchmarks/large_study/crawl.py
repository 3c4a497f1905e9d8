"""Finds the study's pages: by their links, by each choice in their filters, and in the API."""

import re
from collections import defaultdict
from collections.abc import Iterator
from html import unescape
from urllib.parse import parse_qsl, urlencode, urlsplit

from django.test import Client
from django.urls import NoReverseMatch, get_resolver, resolve, reverse

from benchmarks.large_study import SLUG
from clinic.monitoring.models import Session

LINK = re.compile(rf'href="(/studies/{SLUG}/[^"#]*)"')
FILTER = re.compile(r'<form method="get".*?</form>', re.DOTALL)
SELECT = re.compile(r'<select name="(\w+)"(.*?)</select>', re.DOTALL)
OPTION = re.compile(r'<option value="([^"]+)"')
TYPED = re.compile(r'<input type="(text|search|number)" name="(\w+)"(?: value="([^"]*)")?')
DOWNLOADS = re.compile(r"csv|download")
VISITS_PER_PAGE = 4
# A search that finds little has to read the most.
SEARCH = "P007"


def label(url: str) -> str:
    """The route, with the options that make it another page."""
    parts = urlsplit(url)
    options = [
        name if re.search(r"\d", value) else f"{name}={value}"
        for name, value in parse_qsl(parts.query)
    ]
    return " ".join([resolve(parts.path).view_name, *options])


def pages(client: Client) -> dict[str, set[str]]:
    """Every address that was seen, by its label. Visiting them also warms the templates."""
    found: dict[str, set[str]] = defaultdict(set)
    answered, waiting = set(), [f"/studies/{SLUG}/"]
    while waiting:
        response = client.get(url := waiting.pop(0), follow=True)
        if response.streaming or response.status_code != 200:
            continue
        links = list(map(unescape, LINK.findall(response.text)))
        if not response.redirect_chain:
            answered.add(label(url))
            if "?" not in url:
                links += [f"{url}?{urlencode([option])}" for option in options(response.text)]
        for link in links:
            known = found[label(link)]
            if link not in known and not DOWNLOADS.search(link):
                known.add(link)
                if len(known) <= VISITS_PER_PAGE:
                    waiting.append(link)
    return {name: urls for name, urls in found.items() if name in answered}


def options(html: str) -> Iterator[tuple[str, str]]:
    if "page=2" in html:
        yield "page", "999999"  # The last one, which is the slowest to reach.
    for form in FILTER.findall(html):
        for name, choices in SELECT.findall(form):
            yield from ((name, unescape(value)) for value in OPTION.findall(choices)[:8])
        for kind, name, value in TYPED.findall(form):
            if kind != "number":
                yield name, SEARCH
            elif value:
                yield name, f"{float(value) * 0.9:.2f}" if "." in value else str(int(value) + 1)


def api(client: Client) -> dict[str, set[str]]:
    session = Session.objects.filter(participant__hypnograms__isnull=False).latest("count")
    person = {"study": SLUG, "participant": session.participant_id}
    urls = []
    for name in get_resolver().namespace_dict["api"][1].reverse_dict:
        for values in ({"study": SLUG}, person, person | {"night": session.night}):
            try:
                url = reverse(f"api:{name}", kwargs=values)
            except NoReverseMatch:
                continue
            response = client.get(url)
            if response.status_code == 200:
                urls += [url, f"{url}?page=last"] if b"page=2" in response.content else [url]
    return {label(url): {url} for url in urls}
