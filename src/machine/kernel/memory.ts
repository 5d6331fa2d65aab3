const HOST_LINE_BYTES: usize = 64;

/** Zeroed and aligned to a line of the host's cache. Nothing is freed: a machine lasts for one run. */
export function allocate(bytes: usize): usize {
  return (heap.alloc(bytes + HOST_LINE_BYTES) + HOST_LINE_BYTES - 1) & ~(HOST_LINE_BYTES - 1);
}
