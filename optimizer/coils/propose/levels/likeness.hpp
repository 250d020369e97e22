// Saves pricing most coils: one can earn no more than the last of its width did, plus what time has changed since.
#pragma once
#include "pricing.hpp"

namespace coilplan {

// For one set of prices, and only for coils that no rule tells apart.
class Likeness {
 public:
  // For a step of a coil's length.
  struct Earnings {
    double reached = -kInfinity;  // by a level that is known
    double ceiling = kInfinity;   // of any level
  };

  void forget(const Group& group) {
    ++round_;
    longest_ = 0;
    for (const Order& order : group.orders) longest_ = std::max(longest_, order.longest);
  }

  void note(const Group& group, int coil, const Pricing::Result& priced) {
    Model& model = models_[place_of(group.coils[coil])];
    model.round = round_;
    model.coil = coil;
    model.strips = priced.strips;
    model.earnings = {priced.strips.empty() ? -kInfinity : priced.earns, priced.ceiling};
  }

  Earnings of(const Group& group, int coil, Meter& meter) const {
    const Coil& stock = group.coils[coil];
    const Model& model = models_[place_of(stock)];
    if (model.round != round_) return {};
    const Coil& other = group.coils[model.coil];
    if (!stock.is_slit_like(other) || other.length < std::min(stock.length, longest_)) return {};
    const double* now = group.timing(coil);
    const double* then = group.timing(model.coil);
    double gain = 0;  // for a unit of width
    for (int n = 0; n < count_of(group.orders); ++n) {
      if (now[n] < then[n]) gain = std::max(gain, (then[n] - now[n]) / static_cast<double>(group.orders[n].width));
    }
    Earnings earnings = model.earnings;
    earnings.ceiling = (earnings.ceiling + gain * static_cast<double>(stock.width)) * (1 + 1e-12);
    for (const Strip strip : model.strips) earnings.reached += strip.count * (then[strip.order] - now[strip.order]);
    meter.add(12 + 2 * group.orders.size());
    return earnings;
  }

 private:
  static constexpr size_t kModels = 127;

  struct Model {
    uint64_t round = 0;
    int coil = 0;
    std::vector<Strip> strips;
    Earnings earnings;
  };

  static size_t place_of(const Coil& coil) { return static_cast<size_t>(coil.width) % kModels; }

  std::vector<Model> models_ = std::vector<Model>(kModels);  // the last coil priced, by width
  uint64_t round_ = 0;
  Steps longest_ = 0;  // of the group's pieces
};

}  // namespace coilplan
