// The ECG, unpacked a piece at a time. packed_signal.py describes the pieces.
const recording = JSON.parse(document.getElementById("recording").textContent);
const pieces = document.querySelectorAll("script.piece");
const unpacked = new Map();
const MOST_UNPACKED = 16;

async function unpack(text) {
  const packed = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = bytes.length / 5;
  const millivolts = new Float64Array(count);
  for (let i = 0, steps = 0; i < count; i++) {
    const folded = bytes[i] | (bytes[count + i] << 8) | (bytes[2 * count + i] << 16) | (bytes[3 * count + i] << 24);
    steps += (folded >>> 1) ^ -(folded & 1);
    millivolts[i] = bytes[4 * count + i] ? NaN : steps * recording.signal.step;
  }
  return millivolts;
}

function piece(index) {
  if (!unpacked.has(index)) {
    if (unpacked.size >= MOST_UNPACKED) unpacked.delete(unpacked.keys().next().value);
    unpacked.set(index, unpack(pieces[index].textContent));
  }
  return unpacked.get(index);
}

// In mV, with NaN where a sample is invalid or past the end.
async function samplesBetween(first, stop) {
  const size = recording.signal.pieceSamples;
  const samples = new Float64Array(stop - first).fill(NaN);
  for (let index = Math.floor(first / size); index * size < stop && index < pieces.length; index++) {
    const offset = index * size - first;
    samples.set((await piece(index)).subarray(Math.max(0, -offset), samples.length - offset), Math.max(0, offset));
  }
  return samples;
}
