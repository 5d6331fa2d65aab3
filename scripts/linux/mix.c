// Runs a mix of busy and sleeping tasks for a while, each as a process of its own.
//
//   mix SECONDS NAME:NICE:CPU_MASK:RUN_US:SLEEP_US...
//
// A task uses RUN_US of CPU time, sleeps for SLEEP_US, and so on. With a SLEEP_US of 0 it never sleeps.
#define _GNU_SOURCE
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static long microseconds(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static void fail(const char *what) {
  perror(what);
  exit(1);
}

static void run_task(const char *spec, long end_us) {
  char name[16];
  int nice;
  unsigned long mask;
  long run_us, sleep_us;
  if (sscanf(spec, "%15[^:]:%d:%lu:%ld:%ld", name, &nice, &mask, &run_us, &sleep_us) != 5) {
    fprintf(stderr, "%s is not NAME:NICE:CPU_MASK:RUN_US:SLEEP_US\n", spec);
    exit(1);
  }
  cpu_set_t cpus;
  CPU_ZERO(&cpus);
  for (int cpu = 0; cpu < 64; cpu++)
    if (mask >> cpu & 1) CPU_SET(cpu, &cpus);
  if (sched_setaffinity(0, sizeof cpus, &cpus)) fail("sched_setaffinity");
  if (setpriority(PRIO_PROCESS, 0, nice)) fail("setpriority");
  prctl(PR_SET_NAME, name);

  // Reading a thread's CPU clock makes the kernel update its accounts, which can end its slice between ticks.
  // So a task reads only the wall clock, and leaves out the gaps in which it cannot have been running.
  const long gap_us = 50;
  long ran_us = 0;
  for (long last_us = microseconds(CLOCK_MONOTONIC); last_us < end_us;) {
    long now_us = microseconds(CLOCK_MONOTONIC);
    if (now_us - last_us < gap_us) ran_us += now_us - last_us;
    last_us = now_us;
    if (sleep_us > 0 && ran_us >= run_us) {
      usleep(sleep_us);
      ran_us = 0;
    }
  }
  exit(0);
}

int main(int argc, char **argv) {
  if (argc < 3) {
    fprintf(stderr, "usage: mix SECONDS NAME:NICE:CPU_MASK:RUN_US:SLEEP_US...\n");
    return 2;
  }
  long end_us = microseconds(CLOCK_MONOTONIC) + (long)(atof(argv[1]) * 1e6);
  for (int arg = 2; arg < argc; arg++) {
    pid_t child = fork();
    if (child < 0) fail("fork");
    if (child == 0) run_task(argv[arg], end_us);
  }
  int status, failed = 0;
  while (wait(&status) > 0) failed |= status != 0;
  return failed;
}
