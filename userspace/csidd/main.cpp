// SPDX-License-Identifier: GPL-2.0
// csidd's command line.
#include <spdlog/spdlog.h>
#include <sysexits.h>
#include <CLI/CLI.hpp>

#include <cmath>
#include <csignal>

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

void add_endpoint_option(CLI::App& app, const std::string& name,
                         std::optional<csidd::Endpoint>& value, const std::string& help) {
    const auto store = [&value, name](const std::string& text) {
        value = csidd::Endpoint::parse(text);
        if (!value) {
            throw CLI::ValidationError(name, "must be like 127.0.0.1:9750 or [::1]:9750");
        }
    };
    app.add_option_function<std::string>(name, store, help)->type_name("ADDRESS:PORT");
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
    add_endpoint_option(app, "--metrics", options.metrics, "Serve Prometheus metrics here");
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
