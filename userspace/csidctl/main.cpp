// SPDX-License-Identifier: GPL-2.0
#include <fmt/format.h>

#include <csid/error.hpp>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <span>
#include <string_view>
#include <system_error>

#include "config/config.hpp"
#include "csidctl/command.hpp"
#include "csidctl/output.hpp"

namespace csidctl {
namespace {

constexpr auto main_help_footer = R"(Examples:
  csidctl show                          every SID, and why it drops packets
  csidctl cache fcbb:0:100::            what the proxy at that address has learned
  csidctl apply --dry-run proxies.yaml  what the file would change
  csidctl --json monitor                events, one JSON object a line

Exit status:
  0 success   1 failure   2 wrong usage   3 bad file or argument
  4 the seg6_csid module is not loaded    5 not permitted

"csidctl SUBCOMMAND --help" lists its options; csidctl(8) is the full reference.)";

/// For what comes before the parser has finished: help, the version and its own errors.
bool arguments_ask_for_json(std::span<char*> arguments) {
    const auto end_of_options = std::ranges::find(arguments, std::string_view("--"));
    return std::find(arguments.begin(), end_of_options, std::string_view("--json")) !=
           end_of_options;
}

void add_all_subcommands(CLI::App& app, GlobalOptions& options) {
    add_show(app, options);
    add_cache(app, options);
    add_flush(app, options);
    add_monitor(app, options);
    add_apply(app, options);
    add_showconf(app, options);
    add_check(app, options);
    add_compress(app, options);
    add_trace(app, options);

    auto commands = app.get_subcommands({});
    commands.push_back(&app);
    for (auto* command : commands) {
        command->add_flag("--json", options.json, "Print JSON, errors too")
            ->disable_flag_override();
    }
}

void parse_and_dispatch(std::span<char*> arguments, GlobalOptions& options) {
    CLI::App app("Inspect and configure SRv6 service proxies with compressed SIDs.", "csidctl");
    app.set_version_flag("--version", CSID_VERSION, "Print the version and exit");
    add_all_subcommands(app, options);
    // Set last, or the subcommands would inherit them.
    app.footer(main_help_footer);
    app.require_subcommand(0, 1);

    try {
        app.parse(static_cast<int>(arguments.size()), arguments.data());
    } catch (const CLI::CallForVersion&) {
        fmt::print("{}", options.json ? as_json_line({{"version", CSID_VERSION}})
                                      : "csidctl " CSID_VERSION "\n");
        return;
    } catch (const CLI::CallForHelp&) {
        fmt::print("{}", options.json ? as_json_line({{"help", app.help()}}) : app.help());
        return;
    }
    // Not left to the parser, which would say this of a misspelt subcommand too.
    if (app.get_subcommands().empty()) {
        throw CLI::RequiredError::Subcommand(1);
    }
}

ExitStatus exit_status_for(const std::exception& error) {
    if (dynamic_cast<const CLI::ParseError*>(&error) != nullptr) {
        return ExitStatus::usage;
    }
    if (dynamic_cast<const BadInput*>(&error) != nullptr ||
        dynamic_cast<const csid::config::FileError*>(&error) != nullptr) {
        return ExitStatus::bad_input;
    }
    if (dynamic_cast<const csid::ModuleMissing*>(&error) != nullptr) {
        return ExitStatus::module_missing;
    }
    const auto* refusal = dynamic_cast<const csid::Error*>(&error);
    // Not permission_denied, which is the kernel's answer for a device without IPv6.
    if (refusal != nullptr && refusal->code() == std::errc::operation_not_permitted) {
        return ExitStatus::not_permitted;
    }
    return ExitStatus::failure;
}

std::string failure_as_json(const std::exception& error, ExitStatus status) {
    Json report{{"error", error.what()}, {"status", static_cast<int>(status)}};
    if (const auto* fault = dynamic_cast<const csid::config::FileError*>(&error)) {
        report["file"] = fault->file;
        if (fault->line != 0) {
            report["line"] = fault->line;
            report["column"] = fault->column;
        }
        report["cause"] = fault->cause;
    }
    return as_json_line(report);
}

std::string failure_as_text(const std::exception& error, ExitStatus status) {
    // Editors look for FILE:LINE:COLUMN at the start of a line.
    if (dynamic_cast<const csid::config::FileError*>(&error) != nullptr) {
        return fmt::format("{}\n", error.what());
    }
    std::string text = fmt::format("csidctl: {}\n", error.what());
    if (status == ExitStatus::usage) {
        text += "Try \"csidctl --help\".\n";
    }
    return text;
}

ExitStatus report_failure(const std::exception& error, bool json) {
    const auto status = exit_status_for(error);
    const auto* system_error = dynamic_cast<const std::system_error*>(&error);
    // A reader such as head(1) that has seen enough needs no complaint.
    if (system_error == nullptr || system_error->code() != std::errc::broken_pipe) {
        const auto text = json ? failure_as_json(error, status) : failure_as_text(error, status);
        // If these fail there is nowhere left to say so.
        static_cast<void>(std::fflush(stdout));
        static_cast<void>(std::fputs(text.c_str(), stderr));
    }
    return status;
}

}  // namespace

}  // namespace csidctl

int main(int argc, char** argv) try {
    // The signal could end "apply" halfway through its changes.
    static_cast<void>(std::signal(SIGPIPE, SIG_IGN));

    const std::span arguments(argv, static_cast<std::size_t>(argc));
    csidctl::GlobalOptions options{.json = csidctl::arguments_ask_for_json(arguments)};
    try {
        csidctl::parse_and_dispatch(arguments, options);
        csidctl::flush_standard_output();
        return static_cast<int>(csidctl::ExitStatus::success);
    } catch (const std::exception& error) {
        return static_cast<int>(csidctl::report_failure(error, options.json));
    }
} catch (...) {
    // Reporting the failure has failed too.
    return static_cast<int>(csidctl::ExitStatus::failure);
}
