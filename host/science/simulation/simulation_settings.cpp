#include "host/science/simulation/simulation_settings.hpp"

#include "host/science/settings/run_options.hpp"

namespace icrx {

std::vector<OptionGroup> simulation_options(SimulationSettings& settings) {
  return {
      {"Sample",
       {number_option("seed", settings.seed, 0, 2e9, "The same seed gives the same data"),
        polarity_option(settings.polarity, "Radical and protonated ions, or deprotonated ones"),
        number_option("top-sn", settings.top_sn, 0, 1e5, "S/N of the tallest ion in each segment")}},
      {"Segments",
       {number_option("segments", settings.segments, 1, 1000,
                      "How many; one wide segment is a broadband spectrum"),
        number_option("first-mz", settings.first_mz, 100, 2000, "Where the first window starts"),
        number_option("window", settings.window_da, 4, 2000, "Width of each window, in Da"),
        number_option("step", settings.step_da, 0, 2000,
                      "From one window to the next, in Da; 0 gives repeats"),
        number_option("gain-step", settings.gain_step, 0.1, 10,
                      "Each segment has this many times the ions of the one before"),
        number_option("weak-segment", settings.weak_segment, 0, 1000,
                      "This one, counted from 1, gets 1% of its ions"),
        path_option("plan", settings.plan, "Follow this output of `icrx plan --json`")}},
      {"Instrument",
       {number_option("field", settings.field_tesla, 1, 30, "In tesla"),
        number_option("points", settings.points, 1 << 12, 1 << 25, "Samples per scan"),
        number_option("scans", settings.scans, 1, 10000, "Scans per segment; more than one gives a ser"),
        number_option("decay", settings.decay, 0, 10, "E-foldings of the signal per transient"),
        number_option("bell-decay", settings.bell_decay, 0, 20,
                      "Further e-foldings, which grow with the square of the time"),
        number_option("error-ppm", settings.error_ppm, -200, 200, "Error of the recorded calibration"),
        switch_option("rising-sweep", settings.rising_sweep, "Excite from low to high frequency"),
        switch_option("record-window", settings.record_window,
                      "Leave the isolation window out of the method"),
        switch_option("pick-up", settings.pick_up, "Leave out the line of radio pick-up in each segment")}},
      {"Cell",
       {number_option("scan-shift", settings.scan_shift_hz, 0, 100,
                      "Scatter of the frequencies from scan to scan, in Hz"),
        number_option("drift", settings.drift_hz, -100, 100,
                      "Shift at the start, in Hz, which fades within a fifth of the transient"),
        number_option("empty-scans", settings.empty_scans, 0, 10000,
                      "How many of the first scans have no ions"),
        number_option("burst-scans", settings.burst_scans, 0, 10000,
                      "How many of the last scans have an electrical burst"),
        number_option("dead-samples", settings.dead_samples, 0, 500, "Zeros before the signal starts"),
        number_option("harmonics", settings.harmonic_share, 0, 0.5,
                      "Each ion's third harmonic, as a share of its amplitude; above the Nyquist frequency "
                      "it is aliased"),
        number_option("sidebands", settings.sideband_share, 0, 0.1,
                      "Each ion's two magnetron sidebands, as a share of its amplitude"),
        number_option("abundance-shift", settings.abundance_shift_ppm, -10, 10,
                      "How much higher the tallest ion reads than a faint one, in ppm"),
        number_option("coloured-noise", settings.coloured_noise, 0, 1000,
                      "Further noise at low frequencies, as a multiple of the white noise there"),
        number_option("hum", settings.hum_counts, 0, 1e8,
                      "Amplitude of the mains hum, in counts; the noise has 2000"),
        number_option("clip", settings.clip_counts, 1, 2e9, "The digitiser's limit, in counts")}},
      {"Scans that differ",
       {number_option(
            "bands", settings.bands, 0, 64,
            "Divide the molecules among this many chromatographic bands; S/N is then that of the best scan"),
        number_option("image-width", settings.image_width, 0, 10000,
                      "Make the scans the pixels of an image this wide, and the bands its stripes"),
        number_option("space-charge", settings.space_charge_hz, 0, 100,
                      "How far the ions of a full band lower all frequencies, in Hz")}}};
}

}  // namespace icrx
