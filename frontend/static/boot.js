import init from "./console.js";

init().catch((/** @type {Error} */ error) => {
  document.getElementById("loading")?.replaceChildren(`The console cannot start: ${error.message}. Check the connection, and reload the page.`);
});
