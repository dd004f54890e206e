/** Whether bytes begin with a format's signature, whose characters stand for one byte each. */
export function startsWith(bytes: Uint8Array, signature: string): boolean {
  return String.fromCharCode(...bytes.subarray(0, signature.length)) === signature;
}
