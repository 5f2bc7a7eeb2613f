"""The interface of a shortcut that suits some instances. Without any, the search proves the same optimum, later.

Each step of the search that can be sped up declares a subclass, with the one method that it calls:

    Presolver       start.py            works on an instance before there is a table
    Relaxer         relaxation.py       makes the table another way
    SiteFixer       tree/root.py        shuts sites that no best design needs
    BranchingRule   tree/branching.py   splits a node on something other than a site
    Closer          tree/finishing.py   takes turns with the tree
"""

from abc import ABC, abstractmethod

from robust_design.solver.instance import Instance


class Accelerator(ABC):
    """Its fields, if it has any, are its tuning."""

    @abstractmethod
    def applies(self, instance: Instance) -> bool:
        """Whether it is valid for the instance, and likely to pay."""
