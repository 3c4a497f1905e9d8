"""How long after a key press the next clip of a review queue starts to play.

    python benchmarks/review_latency.py QUEUE_URL EMAIL

It needs a running server, Chromium and the test extra, and asks for the password. It skips through
the queue at listening speed, so it labels nothing. The sound card's own delay is not included.
"""

import argparse
import getpass
import shutil
import statistics

from playwright.sync_api import sync_playwright

LISTENING_MS = 700
MOST_CLIPS = 30
WATCH_KEYS = "addEventListener('keydown', (event) => (window.pressed_ms = event.timeStamp), true)"
DELAY_MS = "performance.getEntriesByName('clip-playing').at(-1).startTime - window.pressed_ms"


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the delay before a review clip plays.")
    parser.add_argument("queue_url")
    parser.add_argument("email")
    options = parser.parse_args()
    password = getpass.getpass()
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page()
        page.goto(options.queue_url)
        page.get_by_label("Email").fill(options.email)
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Sign in", exact=True).click()
        page.wait_for_selector("#sound[data-ready='1']")
        page.wait_for_load_state("networkidle")
        page.evaluate(WATCH_KEYS)
        clips = int(page.locator("#position").inner_text().split()[-1])
        delays_ms = []
        for number in range(2, min(clips, MOST_CLIPS + 1) + 1):
            page.wait_for_timeout(LISTENING_MS)
            page.keyboard.press("ArrowRight")
            page.wait_for_selector(f"#sound[data-ready='{number}']")
            delays_ms.append(page.evaluate(DELAY_MS))
    median_ms = statistics.median(delays_ms)
    print(f"{len(delays_ms)} clips: median {median_ms:.0f} ms, slowest {max(delays_ms):.0f} ms")


if __name__ == "__main__":
    main()
