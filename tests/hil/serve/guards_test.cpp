#include <gmock/gmock.h>

#include <atomic>
#include <optional>

#include "db/base/error.h"
#include "hil/serve/http.h"
#include "tests/hil/serve/client.h"
#include "tests/support/process.h"

namespace rangerig::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

class HttpGuards : public ::testing::Test {
 protected:
  HttpGuards() { listen(std::chrono::minutes(1)); }

  void listen(std::chrono::milliseconds patience) {
    server.emplace(hil::HttpOptions{.allowed_hosts = {"Rig.test"}, .patience = patience},
                   [this](const hil::HttpRequest& request) {
                     ++handled;
                     if (request.path == "/broken") {
                       throw db::SystemError("the disk failed");
                     }
                     return hil::HttpReply{.body = "the answer", .allowances = "img-src data:"};
                   });
    port = server->port();
  }

  [[nodiscard]] int status_for_host(const std::string& host) const {
    return http_exchange(port, "GET / HTTP/1.1\r\nHost: " + host + "\r\n\r\n").status;
  }

  std::atomic<int> handled = 0;
  std::optional<hil::HttpServer> server;
  int port = 0;
};

TEST_F(HttpGuards, AnswersOnTheLoopbackUnderAStrictPolicy) {
  EXPECT_TRUE(server->on_loopback());
  EXPECT_EQ(server->url(), fmt::format("http://127.0.0.1:{}/", port));
  const HttpAnswer answer =
      http_get(port, "/", "Accept-Encoding: br, gzip\r\nRange: bytes=0-1,0-1\r\n");
  EXPECT_EQ(answer.status, 200);
  EXPECT_EQ(answer.body, "the answer");
  EXPECT_THAT(answer.head,
              HasSubstr("Content-Security-Policy: default-src 'none'; base-uri 'none'; "
                        "form-action 'none'; frame-ancestors 'none'; img-src data:\r\n"));
  EXPECT_THAT(answer.head, HasSubstr("X-Content-Type-Options: nosniff"));
  EXPECT_THAT(answer.head, Not(HasSubstr("Access-Control")));

  const HttpAnswer head = http_exchange(port, "HEAD / HTTP/1.1\r\nHost: localhost\r\n\r\n");
  EXPECT_THAT(head.head, HasSubstr("Content-Length: 10"));
  EXPECT_EQ(head.body, "");
}

TEST_F(HttpGuards, GoesOnlyByItsOwnNames) {
  for (const char* host : {"localhost", "LOCALHOST:9", "127.0.0.1:80", "[::1]:80", "rig.test:1"}) {
    EXPECT_EQ(status_for_host(host), 200) << host;
  }
  handled = 0;
  for (const char* host :
       {"other.test", "localhost.other.test", "127.0.0.1.other.test", "[::1",
        "localhost:80@other.test", "[::1]other.test", ":80", "", "localhost\r\nHost: other.test"}) {
    EXPECT_EQ(status_for_host(host), 403) << host;
  }
  EXPECT_EQ(http_exchange(port, "GET / HTTP/1.0\r\n\r\n").status, 403);
  EXPECT_EQ(handled, 0);
}

TEST_F(HttpGuards, TakesNoOtherMethodAndNoBody) {
  for (const char* method : {"POST", "PUT", "DELETE", "PATCH", "OPTIONS", "TRACE"}) {
    const HttpAnswer answer = http_exchange(
        port,
        fmt::format("{} / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1\r\n\r\nx", method));
    EXPECT_EQ(answer.status, 405) << method;
    EXPECT_THAT(answer.head, HasSubstr("Allow: GET, HEAD"));
  }
  EXPECT_EQ(http_get(port, "/", "Content-Length: 99999999999\r\n").status, 413);
  EXPECT_EQ(http_get(port, "/", "Transfer-Encoding: chunked\r\n").status, 413);
  EXPECT_EQ(http_exchange(port, "nonsense\r\n\r\n").status, 400);
  EXPECT_EQ(handled, 0);
}

TEST_F(HttpGuards, RefusesALargeRequestBeforeItsEnd) {
  EXPECT_EQ(http_exchange(port, "GET /" + std::string(100'000, 'a')).status, 414);
  std::string headers;
  while (headers.size() < hil::kLargestRequestBytes) {
    headers += "Filler: 0123456789\r\n";
  }
  EXPECT_EQ(http_exchange(port, "GET / HTTP/1.1\r\nHost: localhost\r\n" + headers).status, 431);
  EXPECT_EQ(http_get(port, "/" + std::string(hil::kLongestRequestLineBytes, 'a')).status, 414);
  EXPECT_EQ(handled, 0);

  EXPECT_EQ(http_get(port, "/", "rAnge: bytes=" + std::string(8000, '9') + "-\r\n").status, 200);
  EXPECT_EQ(http_get(port, "/?" + std::string(8000, 'a'), headers.substr(0, 8000)).status, 200);
}

TEST_F(HttpGuards, GivesUpOnARequestThatTrickles) {
  listen(std::chrono::milliseconds(200));
  const HttpClient client(port);
  client.send("GET / HTTP/1.1\r\n");
  EXPECT_TRUE(eventually([&] {
    client.send("a");
    return client.answered();
  }));
  EXPECT_EQ(client.answer().status, 408);
  EXPECT_EQ(HttpClient(port).answer().status, 0);  // One that says nothing is just dropped.
}

TEST_F(HttpGuards, AnIdleConnectionHoldsUpNeitherOthersNorTheEnd) {
  listen(std::chrono::hours(1));
  const HttpClient idle(port);
  EXPECT_EQ(http_get(port, "/").status, 200);
  server.reset();
  EXPECT_EQ(idle.answer().status, 0);
}

TEST_F(HttpGuards, OutlivesAFailedAnswer) {
  const HttpAnswer answer = http_get(port, "/broken");
  EXPECT_EQ(answer.status, 500);
  EXPECT_EQ(answer.body, "the disk failed\n");
  EXPECT_EQ(http_get(port, "/").status, 200);
}

TEST_F(HttpGuards, DoesNotShareItsPort) {
  EXPECT_THROW(hil::HttpServer({.port = port}, {}), db::SystemError);
}

}  // namespace
}  // namespace rangerig::testing
