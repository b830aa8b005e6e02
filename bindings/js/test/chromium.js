import { execSync } from "node:child_process";

import { chromium } from "playwright-core";

/** A page in the Chromium on the path, or in `$CHROMIUM`, and the errors that it reports. */
export async function openPage(t, options) {
  const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? execSync("command -v chromium").toString().trim(),
    // Playwright itself turns off the browser's own use of the network.
    args: ["--disable-gpu", "--disable-quic"],
  });
  t.after(() => browser.close());
  const page = await browser.newPage(options);
  page.setDefaultTimeout(120_000);
  const errors = [];
  page.on("pageerror", (error) => errors.push(error));
  return { page, errors };
}
