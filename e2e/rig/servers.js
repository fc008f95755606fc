// A plain file server, and a link that can go dead. Both are on loopback.

import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import net from "node:net";
import path from "node:path";
import { root } from "./desk.js";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm", ".svg": "image/svg+xml" };

async function listen(server) {
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return `127.0.0.1:${server.address().port}`;
}

/** The address of the static build, under a path and with no relay behind it. */
export async function staticSite() {
  const server = http.createServer((request, response) => {
    const name = /^\/tools\/compra\/([\w.-]*)$/.exec(request.url)?.[1];
    const file = name === undefined ? "" : path.join(root, "frontend/dist", name || "index.html");
    if (!fs.existsSync(file)) return response.writeHead(404).end("Not found");
    response.writeHead(200, { "Content-Type": TYPES[path.extname(file)] }).end(fs.readFileSync(file));
  });
  return `http://${await listen(server)}/tools/compra/`;
}

/** A way to a relay. While `isUp` is false it swallows everything and closes nothing, as rock does. */
export async function radio(relayAddress) {
  const link = { isUp: true };
  const server = net.createServer((vehicle) => {
    const relay = net.connect(Number(relayAddress.split(":")[1]), "127.0.0.1");
    let isBroken = false;
    for (const [from, to] of [[vehicle, relay], [relay, vehicle]]) {
      from.on("data", (data) => (isBroken ||= !link.isUp) || to.write(data));
      from.on("close", () => isBroken || to.end());
      from.on("error", () => {}).unref();
    }
  });
  link.url = `ws://${await listen(server)}`;
  return link;
}
