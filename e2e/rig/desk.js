// The real programs, in a folder of their own.

import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { promisify } from "node:util";

export const root = path.resolve(import.meta.dirname, "../..");
const programs = path.resolve(root, process.env.CARGO_TARGET_DIR ?? "target", "release");

export class Desk {
  folder = fs.mkdtempSync(path.join(os.tmpdir(), "compra-e2e-"));
  #children = [];

  constructor() {
    fs.symlinkSync(path.join(root, "assets"), this.path("assets"));
    if (process.env.COMPRA_FIELD_DATA) fs.symlinkSync(path.resolve(process.env.COMPRA_FIELD_DATA), this.path("field"));
  }

  path(name) {
    return path.join(this.folder, name);
  }

  read(name) {
    return fs.readFileSync(this.path(name));
  }

  #words(line) {
    const [program, ...words] = line.split(" ");
    return [path.join(programs, program), words];
  }

  async json(line) {
    const { stdout } = await promisify(execFile)(...this.#words(`${line} --json`), { cwd: this.folder });
    return JSON.parse(stdout);
  }

  /** Asks the benchmarks' probe. */
  async probe(line) {
    const { stdout } = await promisify(execFile)(...this.#words(`examples/probe ${line}`), { cwd: this.folder });
    return JSON.parse(stdout);
  }

  /** Starts a process. Its `done` gives its exit status and its output. */
  start(line) {
    const child = spawn(...this.#words(line), { cwd: this.folder, stdio: ["ignore", "pipe", "ignore"] });
    let output = "";
    child.stdout.on("data", (data) => (output += data));
    child.done = once(child, "close").then(([status]) => ({ status, output }));
    this.#children.push(child);
    return child;
  }

  async relay(options = "--listen 127.0.0.1:0") {
    const child = this.start(`compra serve --data data ${options}`);
    const [greeting] = await once(child.stdout, "data");
    const address = /:\/\/(\S+)/.exec(greeting)[1];
    return { child, address, url: `http://${address}/` };
  }

  async clear() {
    this.#children.forEach((child) => child.kill("SIGKILL"));
    await Promise.all(this.#children.map((child) => child.done));
    fs.rmSync(this.folder, { recursive: true });
  }
}
