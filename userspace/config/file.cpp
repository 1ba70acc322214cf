// SPDX-License-Identifier: GPL-2.0
// Getting a file's bytes without hanging on it or reading for ever.
#include "config/config.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <system_error>

namespace csid::config {
namespace {

constexpr int pipe_writer_wait_ms = 1000;

class InputFile {
public:
    explicit InputFile(const std::filesystem::path& path) : name_(path.string()) {
        // Before opening it, as merely opening a device can have effects.
        struct stat status {};
        if (::stat(name_.c_str(), &status) != 0) {
            throw system_failure();
        }
        if (S_ISDIR(status.st_mode)) {
            throw FileError(name_, 0, 0, "this is a directory, not a file");
        }
        if (!S_ISREG(status.st_mode) && !S_ISFIFO(status.st_mode)) {
            throw FileError(name_, 0, 0, "this is a device or a socket, not a file");
        }
        // Without O_NONBLOCK this would wait for ever on a FIFO that has no writer.
        descriptor_ = ::open(name_.c_str(), O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
        if (descriptor_ < 0) {
            throw system_failure();
        }
    }
    InputFile(const InputFile&) = delete;
    InputFile& operator=(const InputFile&) = delete;
    ~InputFile() { ::close(descriptor_); }

    /// Stops soon after `limit`. A pipe that no writer opens in time is empty.
    [[nodiscard]] std::string read_past(std::size_t limit) const {
        std::string bytes;
        std::array<char, 65536> block{};
        await_input(pipe_writer_wait_ms);
        while (bytes.size() <= limit) {
            const ssize_t size = ::read(descriptor_, block.data(), block.size());
            if (size == 0) {
                break;
            }
            if (size > 0) {
                bytes.append(block.data(), static_cast<std::size_t>(size));
            } else if (errno == EAGAIN || errno == EINTR) {
                await_input(-1);
            } else {
                throw system_failure();
            }
        }
        return bytes;
    }

private:
    void await_input(int timeout_ms) const {
        pollfd input{.fd = descriptor_, .events = POLLIN};
        if (::poll(&input, 1, timeout_ms) < 0 && errno != EINTR) {
            throw system_failure();
        }
    }

    [[nodiscard]] FileError system_failure() const {
        return {name_, 0, 0, std::generic_category().message(errno)};
    }

    std::string name_;
    int descriptor_ = -1;
};

}  // namespace

Config read_file(const std::filesystem::path& path) {
    return parse(InputFile(path).read_past(max_file_bytes), path.string());
}

}  // namespace csid::config
