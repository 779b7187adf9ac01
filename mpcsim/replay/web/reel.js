// Reads what reel.py packs.

const CHUNK = 32;

export async function unpacked(text) {
  const binary = atob(text), bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return await new Response(stream).json();
}

export class Reel {
  constructor(chunks) {
    this.chunks = chunks;
    this.open = { index: -1, frames: null };
  }

  /** A frame's facts, and `column(name)`, its cells by id. Null if the page does not hold the frame. */
  async picture(frame) {
    const index = Math.floor(frame / CHUNK);
    if (!this.chunks[index]) return null;
    if (this.open.index !== index) this.open = { index, frames: unpacked(this.chunks[index]) };
    const frames = (await this.open.frames).slice(0, frame % CHUNK + 1);
    const columns = new Map();
    for (const { cells } of frames) {
      for (const [name, [ids, values]] of Object.entries(cells)) {
        if (!columns.has(name)) columns.set(name, []);
        const column = columns.get(name);
        ids.forEach((id, row) => column[id] = values[row]);
      }
    }
    return { ...frames.at(-1).facts, column: (name) => columns.get(name) ?? [] };
  }
}
