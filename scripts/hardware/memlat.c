/* memlat on real hardware: a random cyclic chase of 64-byte elements through each of a few regions in turn.
 *
 *   memlat REGIONS BYTES VISIT CPU_A CPU_B
 *
 * Even regions are visited on CPU_A and odd ones on CPU_B. Prints the mean nanoseconds of one visit. */
#define _GNU_SOURCE
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>

enum { MAX_REGIONS = 2, WARM_PASSES = 3, MIN_VISITS = 8 };
static const double MEASURED_NS = 25e6;

typedef struct Element {
  struct Element *next;
  char padding[64 - sizeof(void *)];
} Element;

static Element *cursors[MAX_REGIONS];
static int cpus[2], current_cpu = -1;

static void fail(const char *what) {
  perror(what);
  exit(1);
}

static double now_ns(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e9 + time.tv_nsec;
}

/* Sattolo's shuffle gives one cycle through every element. Pages are 4 KiB, as in the model. */
static Element *new_cycle(long count) {
  size_t bytes = count * sizeof(Element);
  Element *elements = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (elements == MAP_FAILED) fail("mmap");
  madvise(elements, bytes, MADV_NOHUGEPAGE);
  for (long at = 0; at < count; at++) elements[at].next = &elements[at];
  for (long at = count - 1; at > 0; at--) {
    Element *other = &elements[lrand48() % at], *next = other->next;
    other->next = elements[at].next;
    elements[at].next = next;
  }
  return elements;
}

static void move_to(int cpu) {
  cpu_set_t set;
  CPU_ZERO(&set);
  CPU_SET(cpu, &set);
  if (sched_setaffinity(0, sizeof set, &set)) fail("sched_setaffinity");
}

/* A CPU that sleeps can lose its cache, or under a hypervisor its core. This keeps one awake, at the lowest priority. */
static void *keep_awake(void *cpu) {
  move_to(*(int *)cpu);
  if (sched_setscheduler(0, SCHED_IDLE, &(struct sched_param){0})) fail("sched_setscheduler");
  for (;;) sched_yield();
}

static void visit(int region, long elements) {
  if (cpus[region % 2] != current_cpu) move_to(current_cpu = cpus[region % 2]);
  Element *element = cursors[region];
  for (long step = 0; step < elements; step++) element = *(Element *volatile *)&element->next;
  cursors[region] = element;
}

int main(int argc, char **argv) {
  int regions = argc == 6 ? atoi(argv[1]) : 0;
  if (regions < 1 || regions > MAX_REGIONS) {
    fputs("usage: memlat REGIONS BYTES VISIT CPU_A CPU_B\n", stderr);
    return 2;
  }
  long count = atol(argv[2]) / sizeof(Element), elements = atol(argv[3]), visits = 0;
  cpus[0] = atoi(argv[4]);
  cpus[1] = atoi(argv[5]);
  for (int at = 0; at < 2; at++) pthread_create(&(pthread_t){0}, NULL, keep_awake, &cpus[at]);
  for (int region = 0; region < regions; region++) cursors[region] = new_cycle(count);
  for (long done = 0; done < WARM_PASSES * count; done += elements)
    for (int region = 0; region < regions; region++) visit(region, elements);

  double start_ns = now_ns();
  while (visits < MIN_VISITS || now_ns() - start_ns < MEASURED_NS)
    for (int region = 0; region < regions; region++, visits++) visit(region, elements);
  printf("%.1f\n", (now_ns() - start_ns) / visits);
}
