// Stuck in several ways at once.
#include <arpa/inet.h>
#include <pthread.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

pthread_mutex_t cache = PTHREAD_MUTEX_INITIALIZER, jobs = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t has_job = PTHREAD_COND_INITIALIZER;
int port;

void* quote(void*) {
  sockaddr_in peer{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
  const int fd = socket(AF_INET, SOCK_STREAM, 0);
  char reply;
  if (connect(fd, reinterpret_cast<sockaddr*>(&peer), sizeof peer) == 0) recv(fd, &reply, 1, 0);
  return nullptr;
}

void load() { sleep(60); }

void* render(void*) {
  pthread_mutex_lock(&cache);
  load();
  return nullptr;
}

void* work(void*) {
  pthread_mutex_lock(&jobs);
  pthread_cond_wait(&has_job, &jobs);
  return nullptr;
}

void pool(const char* name, int size, void* (*task)(void*)) {
  for (int n = 1; n <= size; n++) {
    pthread_t thread;
    char numbered[16];
    snprintf(numbered, sizeof numbered, "%s-%d", name, n);
    pthread_create(&thread, nullptr, task, nullptr);
    pthread_setname_np(thread, numbered);
  }
}

int main(int, char** argv) {
  port = atoi(argv[1]);
  pool("idle", 9, work);
  pool("request", 6, quote);
  pool("page", 5, render);
  usleep(200000);
  puts("ready");
  fflush(stdout);
  sleep(60);
}
