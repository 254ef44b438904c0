import { decode } from "fast-png";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { BROWSER } from "./needs.js";
import { LAB_VENV, ROOT } from "./paths.js";

/** Servers that start side by side would both pick Jupyter's usual port. */
export async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return String(port);
}

/** Starts JupyterLab in `folder` as `npm start` does, and a browser. */
export async function startLab(folder, parameters, viewport) {
  const server = spawn(
    process.execPath,
    [join(ROOT, "scripts", "start.js"), "--no-browser", "--port", await freePort(), ...parameters],
    {
      env: {
        ...process.env,
        INIT_CWD: folder,
        JUPYTER_CONFIG_DIR: join(folder, ".config"),
        JUPYTER_DATA_DIR: join(folder, ".data"),
      },
      stdio: ["ignore", "ignore", "pipe"],
    },
  );
  const ended = once(server, "exit");
  let log = "";
  const url = await new Promise((resolve, reject) => {
    server.stderr.on("data", (text) => {
      const match = /http:\/\/127\.0\.0\.1:\d+\S*token=\w+(?=\s)/.exec((log += text));
      if (match) resolve(new URL(match[0]));
    });
    ended.then(() => reject(new Error(log)));
  });
  const stopServer = () => server.kill() && ended;
  const browser = await chromium.launch({ executablePath: BROWSER }).catch(async (error) => {
    await stopServer();
    throw error;
  });
  const page = await browser.newPage({ viewport });
  const problems = [];
  page.setDefaultTimeout(300_000);
  page.on("pageerror", (error) => problems.push(error.stack));
  await page.route(
    (target) => target.protocol.startsWith("http") && target.origin !== url.origin,
    (route) => {
      problems.push(`A request left the server: ${route.request().url()}`);
      return route.abort();
    },
  );
  return { url, page, problems, log: () => log, stop: () => browser.close().finally(stopServer) };
}

/** Signs a notebook for the lab that was started in `folder`, as running it there would. */
export function trust(folder, name) {
  execFileSync(join(LAB_VENV, "bin", "jupyter-trust"), [join(folder, name)], {
    env: { ...process.env, JUPYTER_DATA_DIR: join(folder, ".data") },
    stdio: "pipe",
  });
}

/** Scrolls to a viewer and waits until its canvas has taken over from the still. */
export async function liveCanvas(view) {
  await view.scrollIntoViewIfNeeded();
  await view.locator("canvas").waitFor();
  await view.locator(".axonlab-stage > img").waitFor({ state: "detached" });
  return view.locator("canvas");
}

/** What is on screen, as a function from shares of the width and height to RGB. With a name, it is saved too. */
export async function screenshot(target, name) {
  const folder = join(ROOT, "test", "results");
  mkdirSync(folder, { recursive: true });
  const { data, width, height, channels } = decode(
    await target.screenshot({ path: name && join(folder, name) }),
  );
  const pixel = (x, y) =>
    [0, 1, 2].map((k) => data[channels * (Math.round(y) * width + Math.round(x)) + k]);
  return { width, height, channels, data, pixel };
}

export async function setWindow(row, low, high) {
  for (const [label, value] of [
    ["Window maximum", high],
    ["Window minimum", low],
  ]) {
    await row.getByLabel(label).fill(String(value));
    await row.getByLabel(label).blur();
  }
}

/** Waits until the picture has caught up with the controls. */
export function nextFrame(page) {
  return page.evaluate(
    "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))",
  );
}

/** Counts something in a picture, which may be a few frames behind, until there is more than `least`. */
export async function countWhenDrawn(target, countIn, least, name) {
  let count = 0;
  for (let tries = 0; tries < 20 && count <= least; tries++) {
    await nextFrame(target.page());
    count = countIn(await screenshot(target, name));
  }
  return count;
}

/** A notebook whose cells hold these outputs. */
export function notebookOf(bundles) {
  const cell = (bundle, i) => ({
    cell_type: "code",
    id: `c${i}`,
    source: "",
    metadata: {},
    execution_count: null,
    outputs: [{ output_type: "display_data", ...bundle }],
  });
  return JSON.stringify({
    cells: bundles.map(cell),
    metadata: { kernelspec: { name: "axonlab", display_name: "axonlab" } },
    nbformat: 4,
    nbformat_minor: 5,
  });
}

/** A notebook of code that has not run. */
export function notebookOfCells(sources) {
  const notebook = JSON.parse(notebookOf(sources.map(() => ({}))));
  notebook.cells.forEach((cell, i) => Object.assign(cell, { source: sources[i], outputs: [] }));
  notebook.metadata.kernelspec.language = "typescript";
  return JSON.stringify(notebook);
}

/** Runs a command of JupyterLab's menus. */
export async function chooseMenu(page, ...labels) {
  await page.locator(".lm-MenuBar").getByText(labels[0], { exact: true }).click();
  for (const label of labels.slice(1))
    await page.locator(".lm-Menu").getByText(label, { exact: true }).click();
}

/** Opens a notebook of `cellCount` cells in a fresh workspace, and runs them all. */
export async function openAndRun({ page, url }, name, cellCount) {
  await page.goto(new URL(`/lab/tree/${name}${url.search}&reset`, url).href);
  await page.getByText("axonlab (TypeScript) | Idle").waitFor();
  await chooseMenu(page, "Run", "Run All Cells");
  await page.locator(".jp-InputPrompt", { hasText: `[${cellCount}]` }).waitFor();
}
