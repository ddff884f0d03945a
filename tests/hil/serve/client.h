#pragma once

#include <arpa/inet.h>
#include <fmt/core.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <stdexcept>
#include <string>

namespace rangerig::testing {

struct HttpAnswer {
  int status = 0;  ///< 0 if none came.
  std::string head;
  std::string body;
};

/// A bare connection to a test's own server on the loopback, which can also send broken requests.
class HttpClient {
 public:
  explicit HttpClient(int port) : socket_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    const sockaddr_in address{
        AF_INET, htons(static_cast<std::uint16_t>(port)), {htonl(INADDR_LOOPBACK)}};
    if (connect(socket_, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
      close(socket_);
      throw std::runtime_error("nothing listens");
    }
  }
  ~HttpClient() { close(socket_); }
  HttpClient(const HttpClient&) = delete;
  HttpClient& operator=(const HttpClient&) = delete;

  void send(const std::string& bytes) const {
    ::send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
  }

  [[nodiscard]] bool answered() const {
    char first = 0;
    return recv(socket_, &first, 1, MSG_PEEK | MSG_DONTWAIT) >= 0;
  }

  /// Reads until the server closes.
  [[nodiscard]] HttpAnswer answer() const {
    std::string all;
    std::array<char, 16'384> bytes{};
    for (ssize_t size = 0; (size = recv(socket_, bytes.data(), bytes.size(), 0)) > 0;) {
      all.append(bytes.data(), size);
    }
    const std::size_t end = all.find("\r\n\r\n");
    return end == std::string::npos ? HttpAnswer{}
                                    : HttpAnswer{std::stoi(all.substr(all.find(' '), 4)),
                                                 all.substr(0, end + 2), all.substr(end + 4)};
  }

 private:
  int socket_;
};

inline HttpAnswer http_exchange(int port, const std::string& request) {
  const HttpClient client(port);
  client.send(request);
  return client.answer();
}

/// `headers` are whole lines.
inline HttpAnswer http_get(int port, const std::string& target, const std::string& headers = "") {
  return http_exchange(
      port, fmt::format("GET {} HTTP/1.1\r\nHost: 127.0.0.1:{}\r\n{}\r\n", target, port, headers));
}

}  // namespace rangerig::testing
