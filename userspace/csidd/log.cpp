// SPDX-License-Identifier: GPL-2.0
#include "csidd/log.hpp"

#include <spdlog/pattern_formatter.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include <array>
#include <cstdlib>

namespace csidd {
namespace {

class SyslogPriority : public spdlog::custom_flag_formatter {
public:
    void format(const spdlog::details::log_msg& message, const std::tm& /*time*/,
                spdlog::memory_buf_t& line) override {
        constexpr std::array by_level{LOG_DEBUG,   LOG_DEBUG, LOG_INFO,
                                      LOG_WARNING, LOG_ERR,   LOG_CRIT};
        const auto level = static_cast<std::size_t>(message.level);
        line.push_back(static_cast<char>('0' + by_level.at(level)));
    }

    [[nodiscard]] std::unique_ptr<custom_flag_formatter> clone() const override {
        return std::make_unique<SyslogPriority>();
    }
};

bool stderr_is_journal() {
    const char* stream = std::getenv("JOURNAL_STREAM");
    struct stat status {};
    return stream != nullptr && fstat(STDERR_FILENO, &status) == 0 &&
           fmt::format("{}:{}", status.st_dev, status.st_ino) == stream;
}

}  // namespace

void start_logging(bool verbose) {
    auto formatter = std::make_unique<spdlog::pattern_formatter>();
    formatter->add_flag<SyslogPriority>('*').set_pattern(
        stderr_is_journal() ? "<%*>%v" : "%Y-%m-%d %T.%e %l: %v");
    spdlog::set_default_logger(spdlog::stderr_logger_mt("csidd"));
    spdlog::set_formatter(std::move(formatter));
    spdlog::set_level(verbose ? spdlog::level::debug : spdlog::level::info);
}

}  // namespace csidd
