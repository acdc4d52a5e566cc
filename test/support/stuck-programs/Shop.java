package shop;

import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;

/** Busy and stuck in several ways at once. Tests find a line by the comment at its end. */
public class Shop {
  static final Object cache = new Object();
  static final ReentrantLock ledger = new ReentrantLock();
  static volatile long sum;

  /** Short enough to be inlined. Its loop is not counted, so the compiler leaves a safepoint in it. */
  static void mix(long seed) {
    for (long n = 1; n < 1L << 60; n += n / 4 + 1) sum += seed ^ n; // mix
  }

  static void score() {
    for (long n = 0; ; n++) mix(n); // score
  }

  static void quote(int port, int timeout) throws Exception {
    Socket socket = new Socket(InetAddress.getLoopbackAddress(), port);
    socket.setSoTimeout(timeout);
    socket.getInputStream().read(); // quote
  }

  static void load() {
    score(); // load
  }

  static void render() {
    synchronized (cache) { load(); } // render
  }

  static void book(int port) throws Exception {
    ledger.lock(); // book
    quote(port, 0);
  }

  interface Task {
    void run(int index) throws Exception;
  }

  static void pool(String name, int size, Task task) {
    AtomicInteger count = new AtomicInteger();
    ExecutorService pool =
        Executors.newFixedThreadPool(size, work -> new Thread(work, name + "-" + count.incrementAndGet()));
    for (int n = 0; n < size; n++) {
      int index = n;
      pool.submit(() -> { task.run(index); return null; });
    }
  }

  public static void main(String[] args) throws Exception {
    int port = Integer.parseInt(args[0]);
    ServerSocket server = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
    pool("idle", 20, index -> {});
    pool("acceptor", 8, index -> { synchronized (server) { server.accept(); } });
    pool("request", 6, index -> quote(port, index % 2 * 60_000));
    pool("page-rendering-worker", 5, index -> render());
    pool("booking", 4, index -> book(port));
    Thread.sleep(700);
    System.out.println("ready");
    Thread.sleep(60_000);
    System.exit(0);
  }
}
