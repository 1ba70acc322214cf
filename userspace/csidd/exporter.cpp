// SPDX-License-Identifier: GPL-2.0
#include "csidd/exporter.hpp"

#include <microhttpd.h>
#include <prometheus/counter.h>
#include <prometheus/registry.h>
#include <prometheus/summary.h>
#include <prometheus/text_serializer.h>
#include <spdlog/spdlog.h>

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <stdexcept>

#include "csidd/clock.hpp"

namespace csidd {
namespace {

constexpr unsigned idle_seconds = 5;
constexpr unsigned max_connections = 64;

std::string gzip(std::string_view text) {
    constexpr int with_gzip_header = 16;
    constexpr int memory_level = 8;
    z_stream stream{};
    if (deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, MAX_WBITS + with_gzip_header,
                     memory_level, Z_DEFAULT_STRATEGY) != Z_OK) {
        throw std::bad_alloc();
    }
    const std::unique_ptr<z_stream, decltype(&deflateEnd)> end(&stream, deflateEnd);
    std::string packed(deflateBound(&stream, text.size()), '\0');
    stream.next_in = reinterpret_cast<const Bytef*>(text.data());
    stream.avail_in = static_cast<uInt>(text.size());
    stream.next_out = reinterpret_cast<Bytef*>(packed.data());
    stream.avail_out = static_cast<uInt>(packed.size());
    if (deflate(&stream, Z_FINISH) != Z_STREAM_END) {
        throw std::runtime_error("cannot compress");
    }
    packed.resize(stream.total_out);
    return packed;
}

bool accepts_gzip(MHD_Connection* connection) {
    const char* encodings =
        MHD_lookup_connection_value(connection, MHD_HEADER_KIND, MHD_HTTP_HEADER_ACCEPT_ENCODING);
    return encodings != nullptr && std::string_view(encodings).find("gzip") != std::string::npos;
}

struct HttpAnswer {
    unsigned status = MHD_HTTP_OK;
    std::string body;
    std::vector<std::pair<const char*, const char*>> headers;
};

MHD_Result send_answer(MHD_Connection* connection, HttpAnswer answer) {
    const std::unique_ptr<MHD_Response, decltype(&MHD_destroy_response)> response(
        MHD_create_response_from_buffer(answer.body.size(), answer.body.data(),
                                        MHD_RESPMEM_MUST_COPY),
        MHD_destroy_response);
    if (!response) {
        return MHD_NO;
    }
    answer.headers.emplace_back(MHD_HTTP_HEADER_CONTENT_TYPE, "text/plain; charset=utf-8");
    for (const auto& [name, value] : answer.headers) {
        if (MHD_add_response_header(response.get(), name, value) == MHD_NO) {
            return MHD_NO;
        }
    }
    return MHD_queue_response(connection, answer.status, response.get());
}

}  // namespace

class Exporter::Server {
public:
    Server(const Endpoint& endpoint, const prometheus::Collectable& source) : source_(source) {
        // It owns the socket from here on.
        daemon_.reset(MHD_start_daemon(
            MHD_USE_AUTO_INTERNAL_THREAD | MHD_USE_ITC, 0, nullptr, nullptr, on_request, this,
            MHD_OPTION_LISTEN_SOCKET, listen_on(endpoint), MHD_OPTION_CONNECTION_TIMEOUT,
            idle_seconds, MHD_OPTION_CONNECTION_LIMIT, max_connections, MHD_OPTION_END));
        if (!daemon_) {
            throw std::runtime_error("the HTTP server did not start");
        }
    }

private:
    static MHD_Result on_request(void* self, MHD_Connection* connection, const char* path,
                                 const char* method, const char* /*version*/, const char* /*body*/,
                                 std::size_t* /*body_size*/, void** /*state*/) noexcept {
        try {
            return send_answer(connection, static_cast<Server*>(self)->answer(
                                               method, path, accepts_gzip(connection)));
        } catch (const std::exception& error) {
            spdlog::warn("cannot answer a scrape: {}", error.what());
            return MHD_NO;
        }
    }

    HttpAnswer answer(std::string_view method, std::string_view path, bool compress) {
        if (path != "/metrics" && !path.starts_with("/metrics/")) {
            return {MHD_HTTP_NOT_FOUND, "The metrics are at /metrics.\n"};
        }
        if (method != MHD_HTTP_METHOD_GET && method != MHD_HTTP_METHOD_HEAD) {
            return {MHD_HTTP_METHOD_NOT_ALLOWED, "", {{MHD_HTTP_HEADER_ALLOW, "GET, HEAD"}}};
        }

        const Time start = Clock::now();
        const prometheus::TextSerializer serializer;
        HttpAnswer result{.body = serializer.Serialize(own_.Collect()) +
                                  serializer.Serialize(source_.Collect())};
        if (compress) {
            result.body = gzip(result.body);
            result.headers.emplace_back(MHD_HTTP_HEADER_CONTENT_ENCODING, "gzip");
        }
        latencies_.Observe(std::chrono::duration<double, std::micro>(Clock::now() - start).count());
        bytes_.Increment(static_cast<double>(result.body.size()));
        scrapes_.Increment();
        return result;
    }

    prometheus::Counter& add_counter(const std::string& name, const std::string& help) {
        return prometheus::BuildCounter().Name(name).Help(help).Register(own_).Add({});
    }

    const prometheus::Collectable& source_;
    prometheus::Registry own_;
    prometheus::Counter& bytes_ = add_counter("exposer_transferred_bytes_total", "Bytes served.");
    prometheus::Counter& scrapes_ = add_counter("exposer_scrapes_total", "Scrapes served.");
    prometheus::Summary& latencies_ =
        prometheus::BuildSummary()
            .Name("exposer_request_latencies")
            .Help("The time to serve a scrape, in microseconds.")
            .Register(own_)
            .Add({}, prometheus::Summary::Quantiles{{0.5, 0.05}, {0.9, 0.01}, {0.99, 0.001}});
    /// Last, so that its thread ends first.
    std::unique_ptr<MHD_Daemon, decltype(&MHD_stop_daemon)> daemon_{nullptr, MHD_stop_daemon};
};

Exporter::Exporter(const Endpoint& endpoint, const prometheus::Collectable& source)
    : server_(std::make_unique<Server>(endpoint, source)) {}

Exporter::~Exporter() = default;

}  // namespace csidd
