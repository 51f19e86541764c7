role clerk   department=office
role manager department=office manages=office
role auditor
exclusive clerk auditor

workflow expense start=any
task submit  role=clerk
task return  after=submit resets=submit
task review  after=submit people=2
task approve after=review role=manager deadline=36500d
task pay     after=approve ends=on
separate submit approve pay

workflow access
task ask
task confirm after=ask role=manager effect=grant
