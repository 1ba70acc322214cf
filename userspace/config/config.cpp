// SPDX-License-Identifier: GPL-2.0
#include "config/config.hpp"

#include <fmt/core.h>

namespace csid::config {

std::string_view to_string(OnFailure policy) {
    switch (policy) {
        case OnFailure::bypass:
            return "bypass";
        case OnFailure::withdraw:
            return "withdraw";
        case OnFailure::drop:
            break;
    }
    return "drop";
}

ReturnPlace return_place_of(const Sid& proxy) {
    const Sid full = with_defaults(proxy);
    return {full.iif, full.inner.value_or(Inner::ipv6)};
}

FileError::FileError(const std::string& file, unsigned line, unsigned column,
                     const std::string& cause)
    : std::runtime_error(line == 0 ? fmt::format("{}: {}", file, cause)
                                   : fmt::format("{}:{}:{}: {}", file, line, column, cause)),
      file(file),
      line(line),
      column(column),
      cause(cause) {}

}  // namespace csid::config
