"""Server time and query count of every page, and of the API."""

import random
import statistics
import time

import numpy as np
from django.db import connection, reset_queries
from django.test import Client
from django.test.utils import CaptureQueriesContext

from benchmarks.large_study import crawl
from clinic.accounts.models import User
from clinic.demo.stage import email_of
from clinic.launcher.web import settle


def run(requests: int = 20) -> None:
    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.get(email=email_of("administrator")))
    settle()
    rng, rows = random.Random(0), []
    for name, urls in (crawl.pages(client) | crawl.api(client)).items():
        times_ms, queries = [], []
        for url in rng.choices(sorted(urls), k=requests):
            reset_queries()
            with CaptureQueriesContext(connection) as captured:
                began = time.perf_counter()
                client.get(url)
                times_ms.append(1000 * (time.perf_counter() - began))
            queries.append(len(captured))
        # The median, since once a minute a request also saves the session.
        usual = statistics.median_high(queries)
        rows.append((np.percentile(times_ms, 95), np.median(times_ms), usual, name))
    print("| page | 95th percentile (ms) | median (ms) | queries |\n|---|---|---|---|")
    for slowest_ms, median_ms, usual, name in sorted(rows, reverse=True):
        print(f"| {name} | {slowest_ms:.0f} | {median_ms:.0f} | {usual} |")
    print(f"{len(rows)} pages, {requests} requests each")
