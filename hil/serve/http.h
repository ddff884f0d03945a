#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

/// A web server that only answers GET and HEAD, with what its handler gives. It knows no files.
namespace rangerig::hil {

struct HttpOptions {
  std::string host = "127.0.0.1";
  int port = 0;  ///< 0: any that is free.

  /// What a Host header may name besides `host`, the loopback and the address that was called.
  /// Any other is refused, or a web site could point its own name here and read the answers.
  std::vector<std::string> allowed_hosts;

  /// For a request to arrive whole. An answer has twelve times as long to be taken.
  std::chrono::milliseconds patience{5000};
};

inline constexpr std::size_t kLongestRequestLineBytes = 8192;
inline constexpr std::size_t kLargestRequestBytes = 16'384;  ///< The line and all headers.

struct HttpRequest {
  std::string path;
  std::multimap<std::string, std::string> query;  ///< Decoded.
};

struct HttpReply {
  int status = 200;
  std::string type = "text/plain";
  std::string body;

  /// Joins a Content-Security-Policy that otherwise allows nothing.
  std::string allowances;
};

class HttpServer {
 public:
  /// It is called on several threads. What it throws becomes a 500 with the message.
  using Handler = std::function<HttpReply(const HttpRequest&)>;

  /// Listens at once. Throws if the address cannot be had.
  HttpServer(const HttpOptions& options, Handler handler);

  /// Drops the connections, and waits for the handlers that are at work.
  ~HttpServer();
  HttpServer(const HttpServer&) = delete;
  HttpServer& operator=(const HttpServer&) = delete;

  [[nodiscard]] int port() const;
  [[nodiscard]] std::string url() const;
  [[nodiscard]] bool on_loopback() const;

  /// The system has stopped handing over connections.
  [[nodiscard]] bool failed() const;

 private:
  class Listener;
  std::unique_ptr<Listener> listener_;
};

}  // namespace rangerig::hil
