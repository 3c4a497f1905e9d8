// A small FLAC encoder (RFC 9639) for 16-bit mono at 16 kHz. No browser offers a lossless one.
export const RATE_HZ = 16000;
const FRAME = 2048;
const MAX_RICE = 14;

class Bits {
  constructor(capacity) {
    this.bytes = new Uint8Array(capacity);
    this.count = 0;
  }

  put(value, width) {
    for (let bit = width - 1; bit >= 0; bit--, this.count++) {
      this.bytes[this.count >> 3] |= ((value >> bit) & 1) << (7 - (this.count & 7));
    }
  }

  zeros(width) {
    this.count += width;
  }

  putCrc(firstByte, polynomial, width) {
    this.zeros(-this.count & 7);
    let crc = 0;
    for (const byte of this.bytes.subarray(firstByte, this.count >> 3)) {
      crc ^= byte << (width - 8);
      for (let bit = 0; bit < 8; bit++) {
        crc = ((crc << 1) ^ (crc >> (width - 1) ? polynomial : 0)) & ((1 << width) - 1);
      }
    }
    this.put(crc, width);
  }
}

export function encodeFlac(samples) {
  const bits = new Bits(2 * samples.length + 16 * Math.ceil(samples.length / FRAME) + 64);
  putStreamInfo(bits, samples.length);
  for (let first = 0; first < samples.length; first += FRAME) {
    putFrame(bits, first / FRAME, samples.subarray(first, first + FRAME));
  }
  return bits.bytes.slice(0, bits.count >> 3);
}

function putStreamInfo(bits, length) {
  for (const letter of "fLaC") bits.put(letter.charCodeAt(0), 8);
  bits.put(0x80, 8); // the last metadata block, of type stream info
  bits.put(34, 24);
  bits.put(FRAME, 16);
  bits.put(FRAME, 16);
  bits.zeros(48); // frame sizes: unknown
  bits.put(RATE_HZ, 20);
  bits.put(15, 8); // one channel of 16 bits
  bits.zeros(5);
  bits.put(length, 31);
  bits.zeros(128); // MD5: unknown
}

function putFrame(bits, number, samples) {
  const firstByte = bits.count >> 3;
  bits.put(0xfff8, 16);
  bits.put(0x7508, 16); // the length follows; 16 kHz; one channel of 16 bits
  for (const byte of new TextEncoder().encode(String.fromCodePoint(number))) bits.put(byte, 8);
  bits.put(samples.length - 1, 16);
  bits.putCrc(firstByte, 0x07, 8);
  putSubframe(bits, samples);
  bits.putCrc(firstByte, 0x8005, 16);
}

function putSubframe(bits, samples) {
  const best = bestPredictor(samples);
  if (!best) {
    bits.put(0x02, 8); // verbatim
    for (const sample of samples) bits.put(sample, 16);
    return;
  }
  bits.put(0x10 | (best.order << 1), 8);
  for (const sample of samples.subarray(0, best.order)) bits.put(sample, 16);
  bits.zeros(6); // Rice coding, in one partition
  bits.put(best.rice, 4);
  for (const value of best.folded) {
    bits.zeros(value >> best.rice);
    bits.put(1, 1);
    bits.put(value, best.rice);
  }
}

// The fixed predictor that takes the fewest bits, or null if none beats the samples themselves.
function bestPredictor(samples) {
  let best = null;
  let fewestBits = 16 * samples.length;
  let residual = Int32Array.from(samples);
  for (let order = 0; order <= 2 && residual.length > 1; order++) {
    const folded = residual.map((value) => (value << 1) ^ (value >> 31));
    const mean = folded.reduce((sum, value) => sum + value, 0) / folded.length;
    const rice = Math.min(MAX_RICE, Math.floor(Math.log2(Math.max(1, mean))));
    const size = folded.reduce((sum, value) => sum + (value >> rice) + rice + 1, 16 * order + 10);
    if (size < fewestBits) [best, fewestBits] = [{ order, rice, folded }, size];
    const previous = residual;
    residual = previous.subarray(1).map((value, index) => value - previous[index]);
  }
  return best;
}
