"""Server time and query count of every page that links lead to, and of the API's lists."""

import random
import re
import time
from collections import defaultdict
from html import unescape
from urllib.parse import urlsplit

import numpy as np
from django.db import connection, reset_queries
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import NoReverseMatch, get_resolver, resolve, reverse

from benchmarks.large_study import SLUG
from clinic.accounts.models import User
from clinic.demo.stage import email_of
from clinic.launcher.web import settle

LINK = re.compile(rf'href="(/studies/{SLUG}/[^"#]*)"')
VISITS_PER_ROUTE = 8
DOWNLOADS = re.compile(r"csv|download")


def run(requests: int = 20) -> None:
    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.get(email=email_of("administrator")))
    settle()
    rng, rows = random.Random(0), []
    for name, urls in (crawl(client) | api_lists(client)).items():
        times_ms, queries = [], []
        for url in rng.choices(sorted(urls), k=requests):
            reset_queries()
            with CaptureQueriesContext(connection) as captured:
                began = time.perf_counter()
                client.get(url)
                times_ms.append(1000 * (time.perf_counter() - began))
            queries.append(len(captured))
        rows.append((np.percentile(times_ms, 95), np.median(times_ms), max(queries), name))
    print("| route | 95th percentile (ms) | median (ms) | queries, at most |\n|---|---|---|---|")
    for slowest_ms, median_ms, most, name in sorted(rows, reverse=True):
        print(f"| {name} | {slowest_ms:.0f} | {median_ms:.0f} | {most} |")


def crawl(client: Client) -> dict[str, set[str]]:
    """Every address that was seen, by route. Visiting them also warms the templates."""
    found: dict[str, set[str]] = defaultdict(set)
    pages, waiting = set(), [f"/studies/{SLUG}/"]
    while waiting:
        response = client.get(url := waiting.pop(0), follow=True)
        if response.streaming or response.status_code != 200:
            continue
        if not response.redirect_chain:
            pages.add(resolve(urlsplit(url).path).view_name)
        for link in map(unescape, LINK.findall(response.text)):
            known = found[resolve(urlsplit(link).path).view_name]
            if link not in known and not DOWNLOADS.search(link):
                known.add(link)
                if len(known) <= VISITS_PER_ROUTE:
                    waiting.append(link)
    return {name: urls for name, urls in found.items() if name in pages}


def api_lists(client: Client) -> dict[str, set[str]]:
    routes = {}
    for name in get_resolver().namespace_dict["api"][1].reverse_dict:
        try:
            url = reverse(f"api:{name}", kwargs={"study": SLUG})
        except NoReverseMatch:
            continue
        if client.get(url).status_code == 200:
            routes[f"api:{name}"] = {url}
    return routes
