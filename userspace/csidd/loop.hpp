// SPDX-License-Identifier: GPL-2.0
// sd-event, with ownership and C++ callbacks.
#pragma once

#include <systemd/sd-event.h>

#include <exception>
#include <functional>
#include <memory>
#include <optional>

#include "csidd/clock.hpp"

namespace csidd {

using Handler = std::function<void()>;

class Loop {
public:
    Loop();

    /// Returns after stop(). An exception from a handler ends it too, and comes out here.
    void run();
    void stop();

private:
    friend class Source;

    std::unique_ptr<sd_event, decltype(&sd_event_unref)> event_{nullptr, sd_event_unref};
    std::exception_ptr failure_;
};

/// Calls a handler for as long as it exists.
class Source {
public:
    Source(const Source&) = delete;
    Source& operator=(const Source&) = delete;

protected:
    Source(Loop& loop, Handler handler);
    ~Source();

    [[nodiscard]] sd_event* event() const { return loop_.event_.get(); }
    static int dispatch(void* self) noexcept;

    sd_event_source* source_ = nullptr;

private:
    Loop& loop_;
    Handler handler_;
};

class Reader : public Source {
public:
    Reader(Loop& loop, int fd, Handler handler);
};

/// Blocks the signal in this thread, and so in those that it starts later.
class Signal : public Source {
public:
    Signal(Loop& loop, int number, Handler handler);
};

class Timer : public Source {
public:
    Timer(Loop& loop, Handler handler);

    /// Fires once, at this time or at an earlier one that is set already.
    void fire_by(Time time);

private:
    std::optional<Time> due_;
};

}  // namespace csidd
