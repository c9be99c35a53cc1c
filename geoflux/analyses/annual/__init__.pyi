from .entry import BudgetEntry as BudgetEntry
from .reading import annual_budget as annual_budget
from .result import AnnualBudget as AnnualBudget
from .settings import AnnualSettings as AnnualSettings
from .settings import TowerSite as TowerSite
from .summary import AnnualSummary as AnnualSummary
