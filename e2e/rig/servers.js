// A plain file server, a link that can go dead, and a scoring server. All are on loopback.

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

/** A scoring server that gives every report a point, and does not tell the team's standing. */
export async function scoringServer() {
  const reports = [];
  const server = http.createServer(async (request, response) => {
    if (request.url !== "/api/artifact_reports") return response.writeHead(404).end();
    reports.push(JSON.parse(Buffer.concat(await request.toArray())));
    response.writeHead(201).end('{"score_change": 1}');
  });
  return { reports, url: `http://${await listen(server)}` };
}
