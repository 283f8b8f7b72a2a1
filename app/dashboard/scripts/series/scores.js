// What each task is judged by.

export const TASKS = {
  forecast: {
    headline: "rmse",
    baseline: "naive",
    scores: { rmse: "RMSE", mae: "MAE", mape: "MAPE %", mase: "MASE" },
  },
  trend: {
    headline: "average_rmse",
    baseline: "trend_mean",
    scores: {
      average_rmse: "Average RMSE",
      slope_rmse: "Slope RMSE",
      duration_rmse: "Duration RMSE",
    },
  },
};
