"""Working the listener's page in Chromium, with real keys and clicks."""

import time

from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

from listening_app.session import runner

PHONE = {"width": 375, "height": 667, "deviceScaleFactor": 2, "mobile": True}
DESKTOP = {"width": 1280, "height": 720, "deviceScaleFactor": 1, "mobile": False}


class Tab:
    def __init__(self, driver, size=DESKTOP):
        self.driver, self._seen = driver, None
        driver.get_log("browser")
        self.resize(size)

    def resize(self, size):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

    def load(self, link=None):
        self._seen = None
        self.driver.get(link) if link else self.driver.refresh()
        return self.next_screen()

    def until(self, condition):
        return WebDriverWait(self.driver, 60, 0.03).until(lambda _: condition())

    def find(self, selector):
        return self.driver.find_elements("css selector", selector)

    def text(self, selector):
        return self.driver.execute_script("return document.querySelector(arguments[0])?.innerText ?? ''", selector)

    def _page(self):
        return self.driver.execute_script("return document.querySelector('main:not([aria-busy]) > div')")

    @property
    def type(self):
        return self.driver.execute_script("return document.querySelector('main').dataset.type")

    def next_screen(self):
        """Wait for a new page, and until it takes input. Returns its type."""
        self._seen = self.until(lambda: (page := self._page()) != self._seen and page)
        time.sleep(runner.GUARD_S * 1.1)
        return self.type

    def keys(self, *keys):
        ActionChains(self.driver, duration=0).send_keys(*keys).perform()

    def enter(self):
        if self.find("main [data-name=play]"):  # the volume page, where the first Enter plays
            before = self.text("main .primary")
            self.keys(Keys.ENTER)
            self.until(lambda: self.text("main .primary") != before)
        self.keys(Keys.ENTER)
        return self.next_screen()

    def click(self, label):
        next(button for button in self.find("main button") if button.text.startswith(label)).click()

    def click_at(self, target, *, x=0.0, y=0.0):
        """`x` and `y` are shares of its size, from its centre."""
        self.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", target)
        offset = round(x * target.rect["width"]), round(y * target.rect["height"])
        ActionChains(self.driver, duration=0).move_to_element_with_offset(target, *offset).click().perform()

    def errors(self):
        return [entry["message"] for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"]
