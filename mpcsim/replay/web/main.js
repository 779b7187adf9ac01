// Unpacks the page's data, and starts the player.

import { byId } from "./dom.js";
import { Player } from "./player.js";
import { unpacked } from "./reel.js";

const packedActs = JSON.parse(byId("data").textContent);
new Player(
  await Promise.all(packedActs.map(async ({ setup, chunks }) => ({ ...await unpacked(setup), chunks }))),
);
