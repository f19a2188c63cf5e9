#include "host/science/signal/phase_fit.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "host/base/numerics/statistics.hpp"

namespace icrx {
namespace {

// Sweeps give a quadratic. Electronics and fields add at most a few turns over a few hundred kHz.
constexpr double kCubicSigma_s3 = 5 / (3e5 * 3e5 * 3e5);
// These priors only keep the first steps finite.
constexpr double kOffsetSigmaTurns = 10;
constexpr double kLooseDelaySigma_s = 1;
constexpr double kLeastScatterTurns = 0.005;

class PhaseRegression {
 public:
  PhaseRegression(const PhaseFunction& guess, double scale_hz, double curvature_sigma_s2)
      : phase_(guess),
        scale_hz_(scale_hz),
        guessed_curvature_s2_(guess.curvature_s2),
        curvature_sigma_s2_(curvature_sigma_s2) {}

  // One reweighted step. Residuals are wrapped afresh each time, so a reference peak can change its turn.
  void refit(std::span<const SpectralPeak> reference_peaks) {
    const auto residuals =
        values_of(reference_peaks, [&](const SpectralPeak& p) { return phase_residual_turns(p, phase_); });
    const double scatter = std::max(robust_sigma(residuals), kLeastScatterTurns);
    const Eigen::Vector4d unit{1, scale_hz_, square(scale_hz_), square(scale_hz_) * scale_hz_};
    const Eigen::Vector4d prior_sigma = unit.cwiseProduct(
        Eigen::Vector4d{kOffsetSigmaTurns, kLooseDelaySigma_s, curvature_sigma_s2_, kCubicSigma_s3});
    const Eigen::Vector4d prior_weight = prior_sigma.array().square().inverse();
    const Eigen::Vector4d to_prior{0, 0, guessed_curvature_s2_ - phase_.curvature_s2, -phase_.cubic_s3};

    Eigen::Matrix4d normal = prior_weight.asDiagonal();
    Eigen::Vector4d target = prior_weight.cwiseProduct(unit).cwiseProduct(to_prior);
    for (std::size_t i = 0; i < reference_peaks.size(); ++i) {
      const double variance = square(scatter) + square(phase_noise_turns(reference_peaks[i]));
      const double weight = 1 / (variance * square(outlier_inflation(residuals[i] / std::sqrt(variance))));
      const Eigen::Vector4d powers = basis(reference_peaks[i].frequency_hz);
      normal.noalias() += weight * powers * powers.transpose();
      target += weight * residuals[i] * powers;
    }
    covariance_ = normal.ldlt().solve(Eigen::Matrix4d::Identity());
    const Eigen::Vector4d step = (covariance_ * target).cwiseQuotient(unit);
    phase_.offset_turns += step[0];
    phase_.delay_s += step[1];
    phase_.curvature_s2 += step[2];
    phase_.cubic_s3 += step[3];
  }

  [[nodiscard]] double sigma_turns(double hz) const {
    return std::sqrt(basis(hz).dot(covariance_ * basis(hz)));
  }
  [[nodiscard]] const PhaseFunction& phase() const { return phase_; }

 private:
  [[nodiscard]] Eigen::Vector4d basis(double hz) const {
    const double u = (hz - phase_.centre_hz) / scale_hz_;
    return {1, u, u * u, u * u * u};
  }

  PhaseFunction phase_;
  double scale_hz_;
  double guessed_curvature_s2_;
  double curvature_sigma_s2_;
  Eigen::Matrix4d covariance_ = Eigen::Matrix4d::Zero();
};

}  // namespace

PhaseAgreement phase_agreement(std::span<const SpectralPeak> reference_peaks, const PhaseFunction& phase) {
  Complex sum{0, 0};
  double total = 0;
  for (const SpectralPeak& reference_peak : reference_peaks) {
    sum = sum + unit_phasor(phase_residual_turns(reference_peak, phase)) *
                    static_cast<float>(phase_weight(reference_peak));
    total += phase_weight(reference_peak);
  }
  return total > 0 ? PhaseAgreement{magnitude(sum) / total, angle_turns(sum)} : PhaseAgreement{};
}

PhaseFunction grow_phase_fit(std::span<const SpectralPeak> reference_peaks, const PhaseFunction& guess,
                             double seed_half_width_hz, double curvature_sigma_s2) {
  constexpr double kMaxSigmaTurns = 0.04;
  constexpr std::size_t kPeaksWhileGrowing = 4096;  // ample to keep count of the turns; the last fits use all
  constexpr std::size_t kPeaksPerUnsafeStep = 32;   // so few more cannot outvote the rest
  PhaseRegression fit{guess, seed_half_width_hz, curvature_sigma_s2};
  const double reach_hz = seed_half_width_hz * (1 + 1e-9);
  std::size_t first = 0;
  std::size_t end = reference_peaks.size();
  while (first + 1 < end && reference_peaks[first].frequency_hz < guess.centre_hz - reach_hz) ++first;
  while (end > first + 1 && reference_peaks[end - 1].frequency_hz > guess.centre_hz + reach_hz) --end;

  for (;;) {
    const std::size_t size = end - first;
    std::vector<SpectralPeak> sample;
    for (std::size_t i = first; i < end; i += size / kPeaksWhileGrowing + 1)
      sample.push_back(reference_peaks[i]);
    for (int round = 0; round < 2; ++round) fit.refit(sample);
    if (size == reference_peaks.size()) break;
    const auto sigma_at = [&](std::size_t i) { return fit.sigma_turns(reference_peaks[i].frequency_hz); };
    for (std::size_t n = 0; n < size / 2 && first > 0 && sigma_at(first - 1) < kMaxSigmaTurns; ++n) --first;
    for (std::size_t n = 0; n < size / 2 && end < reference_peaks.size() && sigma_at(end) < kMaxSigmaTurns;
         ++n)
      ++end;
    if (end - first > size) continue;
    // Nothing is safe, so cross the gap that is the least unsafe.
    const std::size_t step = 1 + size / kPeaksPerUnsafeStep;
    if (end == reference_peaks.size() || (first > 0 && sigma_at(first - 1) < sigma_at(end))) {
      first -= std::min(step, first);
    } else {
      end = std::min(end + step, reference_peaks.size());
    }
  }
  for (int round = 0; round < 3; ++round) fit.refit(reference_peaks);
  return fit.phase();
}

}  // namespace icrx
