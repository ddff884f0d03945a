#include "hil/serve/http.h"

#include <fmt/core.h>
#include <httplib.h>
#include <poll.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "db/base/error.h"
#include "db/base/text.h"

namespace rangerig::hil {
namespace {

using SteadyClock = std::chrono::steady_clock;

constexpr int kHttpThreads = 16;  // A browser may hold six connections open and idle.
constexpr int kWaitingConnections = 128;
constexpr std::string_view kStrictPolicy =
    "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/// The numeric address of a socket's own end, with IPv4 in its own form.
std::string own_address(int socket) {
  sockaddr_storage address{};
  socklen_t size = sizeof address;
  std::array<char, NI_MAXHOST> text{};
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  if (getsockname(socket, generic, &size) == 0) {
    getnameinfo(generic, size, text.data(), text.size(), nullptr, 0, NI_NUMERICHOST);
  }
  const std::string_view mapped = "::ffff:";
  return text.data() + (std::string_view(text.data()).starts_with(mapped) ? mapped.size() : 0);
}

/// "[::1]:80" gives "::1". The port is not judged, since a tunnel changes it. Empty if malformed.
std::string host_named(std::string_view header) {
  const bool bracketed = header.starts_with('[');
  const std::size_t end = header.find(bracketed ? ']' : ':');
  const std::string_view port = end == std::string_view::npos ? "" : header.substr(end + bracketed);
  if ((bracketed && end == std::string_view::npos) ||
      (!port.empty() && (port[0] != ':' || port.find_first_not_of("0123456789", 1) != port.npos))) {
    return "";
  }
  return db::lowered(header.substr(0, end).substr(bracketed ? 1 : 0));
}

/// One connection, which carries one request. The library sets no bound on a request's size or on
/// its whole time, so it is read here first, and the library parses it from memory.
class BoundedStream final : public httplib::Stream {
 public:
  BoundedStream(int socket, const std::atomic<bool>& stopping)
      : socket_(socket), stopping_(&stopping) {}

  void allow(SteadyClock::duration span) { deadline_ = SteadyClock::now() + span; }

  /// Reads up to the blank line. Gives 0, or the status with which the request is refused.
  int read_head() {
    std::array<char, 4096> bytes{};
    std::size_t end = std::string::npos;
    while (end == std::string::npos && head_.size() < kLargestRequestBytes) {
      const ssize_t size = await(POLLIN) ? recv(socket_, bytes.data(), bytes.size(), 0) : -1;
      if (size <= 0) {
        return size == 0 ? 400 : 408;
      }
      end = head_.append(bytes.data(), size).find("\r\n\r\n");
    }
    if (head_.find('\n') >= kLongestRequestLineBytes) {
      return 414;
    }
    if (end > kLargestRequestBytes - 4) {
      return 431;
    }
    drop_needless_headers();
    return 0;
  }

  [[nodiscard]] bool heard_nothing() const { return head_.empty(); }

  /// The library then reads this in place of what came.
  void replace_head(std::string head) { head_ = std::move(head); }

  /// Closing over unread bytes resets the connection, and the client could lose its answer.
  void drain() const {
    shutdown(socket_, SHUT_WR);
    std::array<char, 16'384> bytes{};
    while (await(POLLIN) && recv(socket_, bytes.data(), bytes.size(), 0) > 0) {
    }
  }

  [[nodiscard]] bool is_readable() const override { return true; }
  [[nodiscard]] bool is_writable() const override { return await(POLLOUT); }
  [[nodiscard]] socket_t socket() const override { return socket_; }
  void get_remote_ip_and_port(std::string& /*ip*/, int& /*port*/) const override {}
  void get_local_ip_and_port(std::string& ip, int& /*port*/) const override {
    ip = own_address(socket_);
  }

  ssize_t read(char* bytes, std::size_t size) override {
    const std::size_t given = head_.copy(bytes, size, read_);
    read_ += given;
    return static_cast<ssize_t>(given);
  }

  ssize_t write(const char* bytes, std::size_t size) override {
    return await(POLLOUT) ? send(socket_, bytes, size, MSG_NOSIGNAL | MSG_DONTWAIT) : -1;
  }

 private:
  /// The library would act on these by itself: compress a report for seconds, ask for a body, or
  /// parse a Range with a regular expression that takes stack for each letter.
  void drop_needless_headers() {
    std::string kept;
    for (std::size_t at = 0, end = 0; (end = head_.find('\n', at)) != head_.npos; at = end + 1) {
      const std::string_view line = std::string_view(head_).substr(at, end + 1 - at);
      const std::string name = db::lowered(line.substr(0, line.find(':')));
      if (name != "accept-encoding" && name != "expect" && name != "range") {
        kept += line;
      }
    }
    head_ = std::move(kept);
  }

  [[nodiscard]] bool await(short event) const {
    constexpr int kLookMs = 50;
    pollfd file{socket_, event, 0};
    while (!*stopping_ && SteadyClock::now() < deadline_) {
      if (poll(&file, 1, kLookMs) > 0) {
        return true;
      }
    }
    return false;
  }

  int socket_;
  const std::atomic<bool>* stopping_;
  SteadyClock::time_point deadline_;
  std::string head_;
  std::size_t read_ = 0;
};

/// The status with which the request on this thread is to be refused unread, or 0.
thread_local int unread_status = 0;

void fill_response(httplib::Response& response, const HttpReply& reply) {
  response.status = reply.status;
  response.set_content(reply.body, reply.type + "; charset=utf-8");
  response.headers.erase("Content-Security-Policy");
  response.set_header(
      "Content-Security-Policy",
      fmt::format("{}{}{}", kStrictPolicy, reply.allowances.empty() ? "" : "; ", reply.allowances));
}

}  // namespace

class HttpServer::Listener final : private httplib::Server {
 public:
  Listener(HttpOptions options, HttpServer::Handler handler)
      : options_(std::move(options)), handler_(std::move(handler)) {
    new_task_queue = [] { return new httplib::ThreadPool(kHttpThreads); };
    // The library's own choice, SO_REUSEPORT, would let two servers share a port unnoticed.
    set_socket_options([](socket_t socket) {
      const int yes = 1;
      setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
    });
    set_tcp_nodelay(true);
    set_default_headers({{"Content-Security-Policy", std::string(kStrictPolicy)},
                         {"X-Content-Type-Options", "nosniff"},
                         {"Cross-Origin-Resource-Policy", "same-origin"},
                         {"Referrer-Policy", "no-referrer"},
                         {"Cache-Control", "no-store"},
                         {"Allow", "GET, HEAD"}});
    set_pre_routing_handler([this](const httplib::Request& request, httplib::Response& response) {
      fill_response(response, reply_to(request));
      return HandlerResponse::Handled;
    });
    bind_or_throw();
    thread_ = std::thread([this] { failed = !listen_after_bind(); });
  }

  ~Listener() override {
    // Unlike stop(), this also works before the thread has begun to listen.
    stopping_ = true;
    const socket_t socket = svr_sock_.exchange(INVALID_SOCKET);
    const bool open = !failed;
    if (open) {
      shutdown(socket, SHUT_RDWR);
    }
    thread_.join();
    if (open) {
      close(socket);
    }
  }

  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;

  int port = 0;
  std::string address;
  std::atomic<bool> failed = false;

 private:
  void bind_or_throw() {
    errno = 0;
    port = options_.port == 0 ? bind_to_any_port(options_.host)
                              : (bind_to_port(options_.host, options_.port) ? options_.port : -1);
    if (port < 0 && (errno == EADDRINUSE || errno == EACCES)) {
      throw db::SystemError(
          fmt::format("cannot listen on port {}: {}. Choose another with --port; 0 picks one.",
                      options_.port, std::strerror(errno)));
    }
    if (port < 0) {
      throw db::InputError(
          fmt::format("{} is no address of this computer. Give one with --host, such as 127.0.0.1.",
                      db::in_quotes(options_.host)));
    }
    ::listen(svr_sock_, kWaitingConnections);  // The library lets only five wait.
    address = own_address(svr_sock_);
  }

  /// A template, since later versions of the library take the addresses as arguments.
  template <class Self>
  static void parse_and_answer(Self& self, BoundedStream& stream) {
    bool closed = false;
    if constexpr (requires { self.process_request(stream, true, closed, nullptr); }) {
      self.process_request(stream, true, closed, nullptr);
    } else {
      self.process_request(stream, "", 0, own_address(stream.socket()), 0, true, closed, nullptr);
    }
  }

  bool process_and_close_socket(socket_t socket) override {
    BoundedStream stream(socket, stopping_);
    stream.allow(options_.patience);
    unread_status = stream.read_head();
    if (!stream.heard_nothing()) {
      if (unread_status != 0) {
        stream.replace_head("GET / HTTP/1.1\r\n\r\n");
      }
      stream.allow(12 * options_.patience);
      parse_and_answer(*this, stream);
      stream.allow(options_.patience / 5);
      stream.drain();
    }
    close(socket);
    return true;
  }

  [[nodiscard]] bool host_is_ours(const httplib::Request& request) const {
    const std::string host = host_named(request.get_header_value("Host"));
    const auto is_host = [&](const std::string& name) { return db::lowered(name) == host; };
    const std::array<std::string, 5> ours{"localhost", "127.0.0.1", "::1", options_.host,
                                          request.local_addr};
    return request.get_header_value_count("Host") == 1 && !host.empty() &&
           (std::ranges::any_of(ours, is_host) ||
            std::ranges::any_of(options_.allowed_hosts, is_host));
  }

  [[nodiscard]] HttpReply reply_to(const httplib::Request& request) const {
    if (unread_status != 0) {
      return {.status = unread_status,
              .body = fmt::format("A request must come whole within {} ms, with a first line of up "
                                  "to {} bytes and {} bytes in all.\n",
                                  options_.patience.count(), kLongestRequestLineBytes,
                                  kLargestRequestBytes)};
    }
    if (!host_is_ours(request)) {
      return {.status = 403,
              .body =
                  "This server does not go by that name. Call it by its address, or start it "
                  "with --allow-host NAME.\n"};
    }
    if (request.method != "GET" && request.method != "HEAD") {
      return {.status = 405, .body = "This server is read-only.\n"};
    }
    if (request.has_header("Transfer-Encoding") ||
        (request.has_header("Content-Length") &&
         request.get_header_value("Content-Length") != "0")) {
      return {.status = 413, .body = "A request may have no body.\n"};
    }
    try {
      return handler_({request.path, request.params});
    } catch (const std::exception& error) {
      return {.status = 500, .body = fmt::format("{}\n", error.what())};
    }
  }

  HttpOptions options_;
  HttpServer::Handler handler_;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

HttpServer::HttpServer(const HttpOptions& options, Handler handler)
    : listener_(std::make_unique<Listener>(options, std::move(handler))) {}

HttpServer::~HttpServer() = default;

int HttpServer::port() const { return listener_->port; }

std::string HttpServer::url() const {
  const std::string& address = listener_->address;
  if (address == "0.0.0.0" || address == "::") {
    return fmt::format("http://localhost:{}/", port());
  }
  return address.find(':') == std::string::npos ? fmt::format("http://{}:{}/", address, port())
                                                : fmt::format("http://[{}]:{}/", address, port());
}

bool HttpServer::on_loopback() const {
  return listener_->address.starts_with("127.") || listener_->address == "::1";
}

bool HttpServer::failed() const { return listener_->failed; }

}  // namespace rangerig::hil
