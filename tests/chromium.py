"""A headless browser that can reach no other machine."""

import json
import os
import shutil

from selenium import webdriver

from conftest import skip_unless


def open_chromium(profile):
    binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
    skip_unless(binary and driver, "needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking"]
    flags += ["disable-component-update", "disable-sync", "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost"]
    flags += ["window-size=1200,1000", f"user-data-dir={profile}"]
    for flag in [*flags, *(["no-sandbox"] if os.geteuid() == 0 else [])]:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


def schemes_requested(browser, page):
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = [event["params"] for event in events if event["method"] == "Network.requestWillBeSent"]
    return {one["request"]["url"].partition(":")[0] for one in requests if one["documentURL"] == page}
