// SPDX-License-Identifier: GPL-2.0
// csidd's command line.
#include <spdlog/spdlog.h>
#include <sysexits.h>
#include <CLI/CLI.hpp>

#include <cmath>
#include <csignal>

#include "config/text.hpp"
#include "csidd/daemon.hpp"
#include "csidd/log.hpp"

namespace {

void add_seconds_option(CLI::App& app, const std::string& name, csidd::Duration& value,
                        double least, const std::string& help) {
    using Seconds = std::chrono::duration<double>;
    static constexpr double most = 86400;
    const auto store = [&value, name, least](double seconds) {
        if (std::isnan(seconds) || seconds < least || seconds > most) {
            throw CLI::ValidationError(name, fmt::format("must be {} to {} seconds", least, most));
        }
        value = std::chrono::round<csidd::Duration>(Seconds(seconds));
    };
    app.add_option_function<double>(name, store, help)
        ->type_name("SECONDS")
        ->default_str(fmt::format("{}", Seconds(value).count()));
}

/// The HTTP server would also take a port alone, and then listen on every address.
std::string why_not_an_endpoint(const std::string& text) {
    const auto colon = text.rfind(':');
    const std::string host = text.substr(0, colon);
    const std::string port = colon == std::string::npos ? "" : text.substr(colon + 1);

    const bool good_host =
        host.starts_with('[') && host.ends_with(']')
            ? csid::Ipv6Address::parse(host.substr(1, host.size() - 2)).has_value()
            : csid::Ipv4Address::parse(host).has_value();
    const auto number = csid::config::parse_decimal(port);
    const bool good_port = port.size() <= 5 && number && *number >= 1 && *number <= UINT16_MAX;
    return good_host && good_port ? "" : "must be like 127.0.0.1:9750 or [::1]:9750";
}

int run_daemon(int argc, char** argv) {
    csidd::Options options;
    bool verbose = false;

    CLI::App app("Keeps SRv6 service proxies installed, and watches their services.", "csidd");
    app.footer("See csidd(8).");
    app.set_version_flag("--version", "csidd " CSIDD_VERSION);
    app.add_option("-c,--config", options.config, "The proxies, in YAML")
        ->type_name("FILE")
        ->required();
    app.add_option("--metrics", options.metrics_address, "Serve Prometheus metrics here")
        ->type_name("ADDRESS:PORT")
        ->check(CLI::Validator(why_not_an_endpoint, ""));
    add_seconds_option(app, "--probe-interval", options.probe_interval, 0.02,
                       "Probe each next hop this often");
    add_seconds_option(app, "--probe-timeout", options.probe_timeout, 0.02,
                       "A next hop that does not answer for this long is down");
    add_seconds_option(app, "--hold-down", options.damping.hold_down, 0,
                       "Delay the recovery from a repeated failure by this, doubling each time");
    add_seconds_option(app, "--max-hold-down", options.damping.max_hold_down, 0,
                       "The longest such delay; a service that is up this long starts afresh");
    app.add_flag("-v,--verbose", verbose, "Log probes that could not be sent, too");
    try {
        app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? EX_OK : EX_USAGE;
    }

    csidd::start_logging(verbose);
    // A log reader or scraper that goes away must not take the daemon with it.
    static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
    csidd::Daemon(std::move(options)).run();
    return EX_OK;
}

}  // namespace

int main(int argc, char** argv) {
    try {
        return run_daemon(argc, argv);
    } catch (const csid::config::FileError& error) {
        spdlog::error("{}", error.what());
        return EX_CONFIG;
    } catch (const std::exception& error) {
        spdlog::error("{}", error.what());
        return EXIT_FAILURE;
    }
}
