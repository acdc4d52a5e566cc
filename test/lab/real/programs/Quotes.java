import com.sun.net.httpserver.HttpServer;
import java.io.File;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.Executors;

public class Quotes {
  static final Object rates = new Object();
  static final BlockingQueue<Socket> warehouse = new ArrayBlockingQueue<>(4);

  static boolean triggered(String name) {
    return new File("faults/" + name).exists();
  }

  static long applyDiscounts(long price) {
    do {
      for (int n = 0; n < 5_000_000 && price != 0; n++) price = price * 31 % 1_000_003;
    } while (price != 0 && triggered("circular-discount"));
    return price;
  }

  static long price() {
    long price;
    synchronized (rates) {
      price = triggered("circular-discount") ? 7 : 0;
    }
    return applyDiscounts(price);
  }

  static int availability() throws IOException, InterruptedException {
    Socket socket = warehouse.take();
    try {
      socket.getOutputStream().write(new byte[] {0, 0, 0, 7});
      return socket.getInputStream().readNBytes(4)[3];
    } finally {
      warehouse.add(socket);
    }
  }

  static void reloadRates() throws InterruptedException {
    synchronized (rates) {
      while (triggered("rates-incomplete")) Thread.sleep(200);
    }
  }

  static Socket connect() throws InterruptedException {
    for (; ; Thread.sleep(200))
      try {
        return new Socket("127.0.0.1", 7070);
      } catch (IOException notYet) {
        continue;
      }
  }

  static void route(HttpServer server, String path, Callable<?> page) {
    server.createContext(path, exchange -> {
      int status = 204;
      try {
        page.call();
      } catch (Exception error) {
        error.printStackTrace();
        status = 500;
      }
      exchange.sendResponseHeaders(status, -1);
      exchange.close();
    });
  }

  public static void main(String[] args) throws Exception {
    while (warehouse.remainingCapacity() > 0) warehouse.add(connect());
    HttpServer server = HttpServer.create(new InetSocketAddress("127.0.0.1", 8984), 128);
    server.setExecutor(Executors.newFixedThreadPool(6));
    route(server, "/price", Quotes::price);
    route(server, "/availability", Quotes::availability);
    server.start();
    new Thread(() -> {
      try {
        for (; ; Thread.sleep(500)) reloadRates();
      } catch (InterruptedException ended) {
        Thread.currentThread().interrupt();
      }
    }, "rate-refresher").start();
  }
}
